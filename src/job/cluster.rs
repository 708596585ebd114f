//! Spreading a job over MPI ranks: each runs a shard, and all merge all the tallies.

use super::report::{Report, checksum, describe_job};
use super::{Job, Plan, Runner, Shard, Tally};
use crate::error::{Error, Result, ensure, invalid};
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};
use std::ops::Range;

/// Tallies of fewer bytes than this, from all ranks together, are exchanged in one step.
const MOST_GATHERED_BYTES: i64 = 1 << 26;

/// The MPI world. Make one on the main thread, and call [`Self::finish`] when all went well.
///
/// Dropping it without that aborts every rank, so a rank that fails or panics never leaves the
/// others waiting.
///
/// ```no_run
/// use leapstream::job::{Cluster, Runner};
/// use leapstream::{Source, montecarlo::Pi};
///
/// let cluster = Cluster::join()?;
/// let report = Runner::new().run_on(&cluster, &Pi::new(Source::default(), 1 << 40))?;
/// if cluster.rank() == 0 {
///     println!("{}", report.result);
/// }
/// cluster.finish();
/// # Ok::<(), leapstream::Error>(())
/// ```
pub struct Cluster {
    /// `None` once MPI has been ended in order.
    universe: Option<Universe>,
}

impl Cluster {
    /// Starts MPI, which a process can do once.
    ///
    /// # Errors
    ///
    /// If MPI was already started, or does not allow other threads beside the one that calls it.
    pub fn join() -> Result<Self> {
        let (universe, granted) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| invalid!("MPI was already started"))?;
        // Every rank is granted the same, so all of them end MPI here together.
        ensure!(
            granted >= mpi::Threading::Funneled,
            "this MPI library allows no threads, but MPI_THREAD_FUNNELED is needed; use one that \
             was built with thread support, or run shards"
        );
        Ok(Self { universe: Some(universe) })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> u32 {
        world().rank() as u32
    }

    /// How many processes there are.
    pub fn ranks(&self) -> u32 {
        world().size() as u32
    }

    /// The value that rank 0 gives, such as a random seed. Every rank must call this.
    pub fn agree_on(&self, mut value: u64) -> u64 {
        world().process_at_rank(0).broadcast_into(&mut value);
        value
    }

    /// Ends MPI in order.
    pub fn finish(mut self) {
        self.universe = None;
    }

    /// Ends every rank with this exit status.
    pub fn abort(&self, status: u8) -> ! {
        world().abort(status.into())
    }

    /// Adds every rank's tally to `sum`.
    fn merge_all(&self, mine: &Tally, sum: &mut Tally) -> Result<()> {
        let json = serde_json::json!(mine).to_string().into_bytes();
        let mut lens = vec![0; self.ranks() as usize];
        world().all_gather_into(&(json.len() as i32), &mut lens[..]);
        if lens.iter().map(|&len| i64::from(len)).sum::<i64>() < MOST_GATHERED_BYTES {
            merge_at_once(&json, &lens, sum)
        } else {
            merge_in_turn(&json, &lens, sum)
        }
    }
}

/// Gathers the JSON of every rank's tally in one step. `lens` has the length of each.
fn merge_at_once(mine: &[u8], lens: &[i32], sum: &mut Tally) -> Result<()> {
    let mut starts: Vec<i32> = Vec::new();
    let mut total: i32 = 0;
    for &len in lens {
        starts.push(total);
        total += len;
    }
    let mut all = vec![0u8; total as usize];
    world().all_gather_varcount_into(mine, &mut PartitionMut::new(&mut all[..], lens, &starts[..]));
    for (&start, &len) in starts.iter().zip(lens) {
        merge_json(&all[start as usize..][..len as usize], sum)?;
    }
    Ok(())
}

/// Sends the tallies round one at a time, so that memory does not grow with the ranks.
fn merge_in_turn(mine: &[u8], lens: &[i32], sum: &mut Tally) -> Result<()> {
    for (rank, &len) in (0i32..).zip(lens) {
        let mut json = if rank == world().rank() { mine.to_vec() } else { vec![0; len as usize] };
        world().process_at_rank(rank).broadcast_into(&mut json[..]);
        merge_json(&json, sum)?;
    }
    Ok(())
}

fn world() -> mpi::topology::SimpleCommunicator {
    mpi::topology::SimpleCommunicator::world()
}

fn merge_json(json: &[u8], sum: &mut Tally) -> Result<()> {
    let tally = serde_json::from_slice(json).ok().filter(|tally: &Tally| tally.has_shape_of(sum));
    let tally = tally
        .ok_or_else(|| Error::Mismatch("a rank sent a tally of another job or release".into()))?;
    sum.merge(&tally);
    Ok(())
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.universe.is_some() {
            self.abort(1);
        }
    }
}

impl std::fmt::Debug for Cluster {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Cluster(rank {} of {})", self.rank(), self.ranks())
    }
}

impl Runner {
    /// Runs a job on every rank together. Each gets the report that one process would give.
    ///
    /// With a checkpoint, rank I of N keeps its own file, whose name has `.I-of-N` added.
    ///
    /// # Errors
    ///
    /// As for [`Self::run`]. Also if the job must run in order, if it has both a target and a
    /// checkpoint, or if the ranks were given different jobs.
    pub fn run_on<J: Job>(&self, cluster: &Cluster, job: &J) -> Result<Report<J::Output>> {
        let description = describe_job(job)?;
        let plan = job.plan()?;
        let outline = plan.outline()?;
        let shard = Shard::new(cluster.rank(), cluster.ranks())?;
        outline.check_divisible("ranks")?;
        ensure!(
            !outline.staged || self.checkpoint.is_none(),
            "on several ranks, a job that stops at a target cannot checkpoint"
        );
        let identity = u64::from_str_radix(&checksum(&[&description], &[]), 16).unwrap_or_default();
        ensure!(
            cluster.agree_on(identity) == identity,
            "rank {} was given another job than rank 0",
            cluster.rank()
        );

        let mut runner = self.clone();
        if let Some(path) = &mut runner.checkpoint {
            path.as_mut_os_string().push(format!(".{}-of-{}", cluster.rank(), cluster.ranks()));
        }
        let session = runner.begin(&outline)?;
        let marked = shard.mark(description.clone());
        let extended = |sum: &Tally, stage: Range<u64>| -> Result<Tally> {
            let mine =
                session.tally(&plan, &outline, &marked, shard.of(stage), &mut |_, _| u64::MAX)?;
            let mut sum = sum.clone();
            cluster.merge_all(&mine, &mut sum)?;
            Ok(sum)
        };
        let mut done = 0;
        let mut sum = outline.tally.emptied();
        // Every rank holds the same sum after each stage, so all of them choose the same next stop.
        loop {
            let stop = plan.next_stop(done, &sum);
            let is_confirming = stop <= done;
            let end = if is_confirming { plan.confirming_stop(done) } else { stop };
            let end = end.min(outline.indices);
            if end <= done {
                break;
            }
            let larger = extended(&sum, done..end)?;
            if is_confirming && plan.is_borne_out(&sum, &larger) {
                break;
            }
            sum = larger;
            done = end;
        }
        let mut report = session.finish(&plan, &sum, description)?;
        report.run.ranks = cluster.ranks() as usize;
        Ok(report)
    }
}
