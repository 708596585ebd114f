//! Counting equal numbers, in a time that does not depend on how bad they are.

const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;
/// More numbers than this do not stay in a near cache through the passes of a radix sort.
const MOST_IN_CACHE: usize = 1 << 15;

/// A radix sort. It keeps its spare room from one use to the next.
#[derive(Default)]
pub(super) struct Sorter {
    pub spare: Vec<u64>,
}

impl Sorter {
    pub fn sort(&mut self, numbers: &mut Vec<u64>) {
        let bits = u64::BITS - numbers.iter().fold(0, |all, number| all | number).leading_zeros();
        if numbers.len() <= MOST_IN_CACHE || bits <= 3 * DIGIT_BITS {
            for shift in (0..bits).step_by(DIGIT_BITS as usize) {
                self.sort_by_digit(numbers, shift);
            }
            return;
        }
        // Many long numbers are parted by their top digit, and each part is then sorted in the cache.
        let mut start = 0;
        for end in self.sort_by_digit(numbers, bits - DIGIT_BITS) {
            numbers[start..end as usize].sort_unstable();
            start = end as usize;
        }
    }

    /// Orders the numbers by one digit, and keeps the order of those that share it. Returns where each digit's end.
    #[inline(always)]
    fn sort_by_digit(&mut self, numbers: &mut Vec<u64>, shift: u32) -> [u32; DIGITS] {
        let digit = |number: u64| (number >> shift) as usize % DIGITS;
        let mut places = [0u32; DIGITS];
        numbers.iter().for_each(|&number| places[digit(number)] += 1);
        let mut start = 0;
        for place in &mut places {
            start += std::mem::replace(place, start);
        }
        self.spare.resize(numbers.len(), 0);
        let sorted = &mut self.spare[..];
        for &number in &*numbers {
            let place = &mut places[digit(number)];
            sorted[*place as usize] = number;
            *place += 1;
        }
        std::mem::swap(numbers, &mut self.spare);
        places
    }

    /// How many pairs of the numbers are equal. It leaves them sorted.
    pub fn equal_pairs(&mut self, numbers: &mut Vec<u64>) -> u64 {
        self.sort(numbers);
        let mut pairs = 0;
        let mut equal_before = 0;
        for neighbours in numbers.windows(2) {
            equal_before = if neighbours[0] == neighbours[1] { equal_before + 1 } else { 0 };
            pairs += equal_before;
        }
        pairs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_few_or_many_numbers_of_any_length() {
        let mut stream = crate::Stream::new("philox4x32", 1).unwrap();
        for (len, bits) in [(100, 64), (4096, 32), (70_000, 20), (70_000, 60)] {
            let mut numbers: Vec<u64> =
                (0..len).map(|_| stream.next_u64() >> (64 - bits)).collect();
            let mut expected = numbers.clone();
            expected.sort_unstable();
            Sorter::default().sort(&mut numbers);
            assert_eq!(numbers, expected);
        }
    }
}
