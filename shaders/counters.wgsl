// 64-bit counters from 32-bit atomics. The first SHARED_SLOTS of them are first summed in workgroup
// memory, where one workgroup's amounts must stay below 2^32.

@group(0) @binding(3) var<storage, read_write> counters: array<atomic<u32>>;

// Every kernel counts the items that it handled, for the host to check.
const HANDLED_SLOT = 0u;

var<workgroup> shared_sums: array<atomic<u32>, SHARED_SLOTS>;

// A counter is a low and a high word. The addition that wraps the low word carries into the high.
fn count(slot: u32, amount: u32) {
    if amount != 0u {
        let before = atomicAdd(&counters[2u * slot], amount);
        if before + amount < before {
            atomicAdd(&counters[2u * slot + 1u], 1u);
        }
    }
}

// Adds to the slot that lies `offset` past a constant one. Both are shared, or neither is.
fn add_at(first_slot: u32, offset: u32, amount: u32) {
    if first_slot < SHARED_SLOTS {
        atomicAdd(&shared_sums[first_slot + offset], amount);
    } else {
        count(first_slot + offset, amount);
    }
}

// The same for at most one count an item. The host drains the counters before such a one could wrap, so the
// invocation need not wait for the result of its atomic.
fn add_one_at(first_slot: u32, offset: u32) {
    if first_slot < SHARED_SLOTS {
        atomicAdd(&shared_sums[first_slot + offset], 1u);
    } else {
        atomicAdd(&counters[2u * (first_slot + offset)], 1u);
    }
}

// Every invocation calls this once, first.
fn begin_counting(local: u32) {
    for (var at = local; at < SHARED_SLOTS; at += GROUP_SIZE) {
        atomicStore(&shared_sums[at], 0u);
    }
    workgroupBarrier();
}

// Every invocation calls this once, last.
fn end_counting(local: u32, handled: u32) {
    add_at(HANDLED_SLOT, 0u, handled);
    workgroupBarrier();
    for (var at = local; at < SHARED_SLOTS; at += GROUP_SIZE) {
        count(at, atomicLoad(&shared_sums[at]));
    }
    // This loop is a canary. It takes at least two turns, unless the driver has begun to cut loops
    // short. The count of items is then spoilt, so that the host rejects the result.
    var turns = 0u;
    while turns <= min(parameters.items, 2u) {
        turns++;
    }
    if turns < 2u {
        atomicOr(&counters[2u * HANDLED_SLOT + 1u], 0x80000000u);
    }
}
