//! The processes that `mpirun` or `srun` started.

use std::sync::Arc;

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::{Link, Peers};
use crate::error::{Error, Result};

/// Keeps MPI running until it is dropped.
pub(crate) struct World(Universe);

impl World {
    pub fn join() -> Result<Self> {
        // With --threads the sums come from a thread of that pool, one at a time.
        match mpi::initialize_with_threading(Threading::Serialized) {
            Some((universe, granted)) if granted >= Threading::Serialized => Ok(Self(universe)),
            _ => Err(Error::system("this MPI library cannot be called from a second thread")),
        }
    }

    pub fn peers(&self) -> Peers {
        let world = self.0.world();
        let link = Ranks { index: world.rank() as usize, count: world.size() as usize };
        Peers((link.count > 1).then(|| Arc::new(link) as Arc<dyn Link>))
    }

    /// Ends every process, wherever it waits.
    pub fn abort(&self, status: u8) -> ! {
        self.0.world().abort(status.into())
    }
}

struct Ranks {
    index: usize,
    count: usize,
}

impl Link for Ranks {
    fn place(&self) -> (usize, usize) {
        (self.index, self.count)
    }

    fn all_reduce(&self, values: &mut [f64]) {
        // MPI counts in 32 bits.
        for part in values.chunks_mut(1 << 30) {
            let own = part.to_vec();
            SimpleCommunicator::world().all_reduce_into(&own[..], part, SystemOperation::sum());
        }
    }
}
