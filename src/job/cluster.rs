//! Spreading a job over MPI ranks: each runs a shard, and all merge all the tallies.

use super::report::{Report, checksum, describe_job};
use super::{Job, Plan, Runner, Shard, Tally};
use crate::error::{Error, Result, ensure, invalid};
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};

/// The MPI world. Make one on the main thread, and call [`Self::finish`] when all went well.
///
/// Dropping it without that aborts every rank, so a rank that fails or panics never leaves the
/// others waiting.
pub struct Cluster(Option<Universe>);

impl Cluster {
    /// Starts MPI, which a process can do once.
    pub fn join() -> Result<Self> {
        let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
        started
            .map(|(universe, _)| Self(Some(universe)))
            .ok_or_else(|| invalid!("MPI was already started"))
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
        self.0 = None;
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
        if lens.iter().map(|&len| i64::from(len)).sum::<i64>() < 1 << 26 {
            let starts: Vec<i32> =
                lens.iter().scan(0, |at, len| Some(std::mem::replace(at, *at + len))).collect();
            let mut all = vec![0u8; lens.iter().sum::<i32>() as usize];
            world().all_gather_varcount_into(
                &json[..],
                &mut PartitionMut::new(&mut all[..], &lens[..], &starts[..]),
            );
            return starts
                .iter()
                .zip(&lens)
                .try_for_each(|(&at, &len)| merge_json(&all[at as usize..][..len as usize], sum));
        }
        // Large tallies go round one at a time, so that memory does not grow with the ranks.
        (0..).zip(lens).try_for_each(|(rank, len)| {
            let mut theirs =
                if rank == world().rank() { json.clone() } else { vec![0; len as usize] };
            world().process_at_rank(rank).broadcast_into(&mut theirs[..]);
            merge_json(&theirs, sum)
        })
    }
}

fn world() -> mpi::topology::SimpleCommunicator {
    mpi::topology::SimpleCommunicator::world()
}

fn merge_json(json: &[u8], sum: &mut Tally) -> Result<()> {
    let tally = serde_json::from_slice(json).ok().filter(|tally: &Tally| tally.has_shape_of(sum));
    sum.merge(
        &tally.ok_or_else(|| {
            Error::Mismatch("a rank sent a tally of another job or release".into())
        })?,
    );
    Ok(())
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.0.is_some() {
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
    pub fn run_on<J: Job>(&self, cluster: &Cluster, job: &J) -> Result<Report<J::Output>> {
        let (description, plan) = (describe_job(job)?, job.plan()?);
        let (outline, shard) = (plan.outline()?, Shard::new(cluster.rank(), cluster.ranks())?);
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
        let (session, marked) = (runner.begin(&outline)?, shard.mark(description.clone()));
        let (mut done, mut sum) = (0, outline.tally.emptied());
        loop {
            let end = plan.next_stop(done, &sum).min(outline.indices);
            if end <= done {
                break;
            }
            let mine =
                session.tally(&plan, &outline, &marked, shard.of(done..end), |_, _| u64::MAX)?;
            cluster.merge_all(&mine, &mut sum)?;
            done = end;
        }
        let mut report = session.finish(&plan, &sum, description)?;
        report.run.ranks = cluster.ranks() as usize;
        Ok(report)
    }
}
