//! Tasks that wait for other tasks, on a Rayon pool.
//!
//! Of those that are ready the oldest runs first. So rows are written before new work is begun, and memory stays low.

use std::any::Any;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use cpu_time::ThreadTime;
use rayon::ThreadPool;

use super::lock;
use super::task_log::TaskLog;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(usize);

/// What a task gives. It is freed with the last handle.
pub struct Task<T> {
    pub id: Id,
    output: Arc<OnceLock<T>>,
}

impl<T> Clone for Task<T> {
    fn clone(&self) -> Self {
        Self {
            id: self.id,
            output: self.output.clone(),
        }
    }
}

impl<T> Task<T> {
    /// Only for a task that comes after this one.
    pub fn get(&self) -> &T {
        self.output
            .get()
            .expect("a task runs after those that it reads")
    }
}

pub fn ids<T>(tasks: &[Task<T>]) -> Vec<Id> {
    tasks.iter().map(|task| task.id).collect()
}

type Work = Box<dyn FnOnce() -> Result<()> + Send>;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Compute,
    /// It mostly waits for the disk, and so should not take a core from the others.
    Disk,
    /// The planner hears of its end.
    Milestone,
}

struct Node {
    work: Option<Work>,
    role: Role,
    unmet: usize,
    dependents: Vec<Id>,
}

enum Failure {
    Error(Error),
    Panic(Box<dyn Any + Send>),
}

#[derive(Default)]
struct State {
    /// The tasks that are not done.
    nodes: HashMap<Id, Node>,
    ready: BinaryHeap<Reverse<Id>>,
    running: usize,
    /// The milestones that the planner has yet to hear of.
    reached: Vec<Id>,
    next_id: usize,
    failure: Option<Failure>,
    /// For the log: the last spell of planning.
    planning: Option<Id>,
}

/// What tasks may ask of the graph that runs them.
#[derive(Default)]
pub struct Signals {
    /// No task starts once it is raised, and a long one should give up.
    pub stop: AtomicBool,
    cpu_nanoseconds: AtomicU64,
}

impl Signals {
    /// The CPU time of the tasks that have ended since the last call.
    pub fn take_cpu_seconds(&self) -> f64 {
        self.cpu_nanoseconds.swap(0, Ordering::Relaxed) as f64 * 1e-9
    }
}

struct Shared {
    workers: Arc<ThreadPool>,
    disk: Option<ThreadPool>,
    state: Mutex<State>,
    changed: Condvar,
    signals: Arc<Signals>,
    log: Option<Arc<TaskLog>>,
}

/// Dropping it stops all that has not begun.
pub struct Graph(Arc<Shared>);

fn thread_seconds() -> f64 {
    ThreadTime::try_now().map_or(0.0, |time| time.as_duration().as_secs_f64())
}

impl Graph {
    /// Without threads for the disk, the workers wait for it themselves.
    pub fn new(
        workers: Arc<ThreadPool>,
        disk: Option<ThreadPool>,
        log: Option<Arc<TaskLog>>,
    ) -> Self {
        let last_logged = log.as_ref().and_then(|log| log.last_id());
        let state = State {
            next_id: last_logged.map_or(0, |id| id + 1),
            planning: last_logged.map(Id),
            ..State::default()
        };
        Self(Arc::new(Shared {
            workers,
            disk,
            state: Mutex::new(state),
            changed: Condvar::new(),
            signals: Arc::default(),
            log,
        }))
    }

    pub fn signals(&self) -> Arc<Signals> {
        self.0.signals.clone()
    }

    pub fn task<T: Send + Sync + 'static>(
        &self,
        name: &'static str,
        after: &[Id],
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Task<T> {
        self.fallible(name, after, move || Ok(work()))
    }

    /// An error stops the graph.
    pub fn fallible<T: Send + Sync + 'static>(
        &self,
        name: &'static str,
        after: &[Id],
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Task<T> {
        let output = Arc::new(OnceLock::new());
        let target = output.clone();
        let store = move || {
            let _ = target.set(work()?);
            Ok(())
        };
        let id = self.add(name, after, Role::Compute, Box::new(store));
        Task { id, output }
    }

    pub fn disk_task(
        &self,
        name: &'static str,
        after: &[Id],
        work: impl FnOnce() -> Result<()> + Send + 'static,
    ) -> Id {
        self.add(name, after, Role::Disk, Box::new(work))
    }

    /// A task that [`Self::wait_for_milestones`] reports.
    pub fn milestone(&self, after: &[Id], work: impl FnOnce() + Send + 'static) -> Id {
        let infallible = move || {
            work();
            Ok(())
        };
        self.add("milestone", after, Role::Milestone, Box::new(infallible))
    }

    /// Stands for all of `tasks`, so that many can wait for many at little cost.
    pub fn join(&self, tasks: &[Id]) -> Id {
        match tasks {
            [only] => *only,
            _ => self.add("join", tasks, Role::Compute, Box::new(|| Ok(()))),
        }
    }

    fn add(&self, name: &'static str, after: &[Id], role: Role, work: Work) -> Id {
        let mut state = lock(&self.0.state);
        let id = Id(state.next_id);
        state.next_id += 1;
        if let Some(log) = &self.0.log {
            log.add(
                id.0,
                name,
                after.iter().chain(&state.planning).map(|id| id.0).collect(),
            );
        }

        let mut unmet = 0;
        for earlier in after {
            if let Some(node) = state.nodes.get_mut(earlier) {
                node.dependents.push(id);
                unmet += 1;
            }
        }
        let node = Node {
            work: Some(work),
            role,
            unmet,
            dependents: Vec::new(),
        };
        state.nodes.insert(id, node);
        drop(state);

        if unmet == 0 {
            self.0.release(id);
        }
        id
    }

    /// Logs the caller's CPU time since the last call as a task, which all that are added later wait for.
    pub fn log_planning(&self, after: &[Id]) {
        let Some(log) = &self.0.log else { return };
        let mut state = lock(&self.0.state);
        let id = Id(state.next_id);
        state.next_id += 1;

        log.add(
            id.0,
            "plan",
            after.iter().chain(&state.planning).map(|id| id.0).collect(),
        );
        log.set_seconds(id.0, log.planner_seconds_since_last(thread_seconds()));
        state.planning = Some(id);
    }

    /// The first error of any task. A task's panic goes on in the caller.
    pub fn check(&self) -> Result<()> {
        let failure = lock(&self.0.state).failure.take();
        match failure {
            None => Ok(()),
            Some(Failure::Error(error)) => Err(error),
            Some(Failure::Panic(panic)) => resume_unwind(panic),
        }
    }

    /// Those reached since the last call. If there are none, it waits up to `patience` for one.
    pub fn wait_for_milestones(&self, patience: Duration) -> Vec<Id> {
        let is_waiting = |state: &mut State| state.failure.is_none() && state.reached.is_empty();
        let waited = self
            .0
            .changed
            .wait_timeout_while(lock(&self.0.state), patience, is_waiting);
        std::mem::take(&mut waited.unwrap_or_else(PoisonError::into_inner).0.reached)
    }

    /// Starts nothing more, and waits up to `patience` for what is running. A long solve is left to end by itself.
    pub fn stop(&self, patience: Duration) {
        self.0.signals.stop.store(true, Ordering::Relaxed);
        let is_busy = |state: &mut State| state.running > 0;
        let waited = self
            .0
            .changed
            .wait_timeout_while(lock(&self.0.state), patience, is_busy);

        // Unfinished files go with their tasks.
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        let abandoned: Vec<_> = state
            .nodes
            .values_mut()
            .map(|node| node.work.take())
            .collect();
        drop(state);
        drop(abandoned);
    }
}

impl Drop for Graph {
    fn drop(&mut self) {
        self.stop(Duration::ZERO);
    }
}

impl Shared {
    /// For a task whose wait is over.
    fn release(self: &Arc<Self>, id: Id) {
        let shared = self.clone();
        let mut state = lock(&self.state);
        if let Some(disk) = &self.disk
            && state.nodes[&id].role == Role::Disk
        {
            drop(state);
            disk.spawn_fifo(move || shared.run(id));
            return;
        }

        state.ready.push(Reverse(id));
        drop(state);
        self.workers.spawn(move || {
            let oldest = lock(&shared.state).ready.pop();
            shared.run(oldest.expect("a task for each job").0);
        });
    }

    fn begin(&self, id: Id) -> Option<Work> {
        let mut state = lock(&self.state);
        if self.signals.stop.load(Ordering::Relaxed) {
            return None;
        }
        let work = state.nodes.get_mut(&id)?.work.take()?;
        state.running += 1;
        Some(work)
    }

    fn run(self: &Arc<Self>, id: Id) {
        let Some(work) = self.begin(id) else { return };
        let started = thread_seconds();
        let outcome = catch_unwind(AssertUnwindSafe(work));

        let seconds = thread_seconds() - started;
        self.signals
            .cpu_nanoseconds
            .fetch_add((seconds * 1e9) as u64, Ordering::Relaxed);
        if let Some(log) = &self.log {
            log.set_seconds(id.0, seconds);
        }

        let failure = match outcome {
            Ok(Ok(())) => None,
            Ok(Err(error)) => Some(Failure::Error(error)),
            Err(panic) => Some(Failure::Panic(panic)),
        };
        for next in self.end(id, failure) {
            self.release(next);
        }
    }

    /// Gives the tasks that waited only for this one.
    fn end(&self, id: Id, failure: Option<Failure>) -> Vec<Id> {
        let mut state = lock(&self.state);
        state.running -= 1;
        if let Some(failure) = failure {
            self.signals.stop.store(true, Ordering::Relaxed);
            state.failure.get_or_insert(failure);
            self.changed.notify_all();
            return Vec::new();
        }

        let Node {
            role,
            mut dependents,
            ..
        } = state.nodes.remove(&id).expect("a task ends once");
        if role == Role::Milestone {
            state.reached.push(id);
        }
        if role == Role::Milestone || self.signals.stop.load(Ordering::Relaxed) {
            self.changed.notify_all();
        }
        dependents.retain(|next| {
            let node = state.nodes.get_mut(next).expect("it waits for this task");
            node.unmet -= 1;
            node.unmet == 0
        });
        dependents
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use super::*;

    const LONG: Duration = Duration::from_secs(60);

    /// With one thread, so that the order of the tasks is known.
    fn graph() -> Graph {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .unwrap();
        Graph::new(Arc::new(pool), None, None)
    }

    #[test]
    fn a_task_sees_the_outputs_of_those_before_it() {
        let graph = graph();
        let terms: Vec<Task<u32>> = (1..=100)
            .map(|term| graph.task("term", &[], move || term))
            .collect();
        let all = graph.join(&ids(&terms));
        let sum = graph.task("sum", &[all], move || {
            terms.iter().map(Task::get).sum::<u32>()
        });
        let end = graph.milestone(&[sum.id], || ());

        assert_eq!(graph.wait_for_milestones(LONG), [end]);
        assert_eq!(*sum.get(), 5050);
    }

    #[test]
    fn an_error_is_reported_and_no_later_task_runs() {
        let graph = graph();
        let (sender, ran) = channel();
        let failing = graph.fallible("fail", &[], || Err::<(), _>(Error::input("key", "cause")));
        graph.milestone(&[failing.id], move || sender.send(()).unwrap());

        assert!(graph.wait_for_milestones(LONG).is_empty());
        assert_eq!(graph.check().unwrap_err().to_string(), "key: cause");
        drop(graph);
        assert!(ran.recv().is_err());
    }

    #[test]
    #[should_panic(expected = "in a task")]
    fn a_panic_goes_on_in_the_caller() {
        let graph = graph();
        graph.task("panic", &[], || panic!("in a task"));
        graph.wait_for_milestones(LONG);
        let _ = graph.check();
    }

    #[test]
    fn a_stop_waits_for_the_running_task_and_drops_the_others() {
        let graph = graph();
        let (sender, events) = channel();
        let signals = graph.signals();
        let own = sender.clone();
        graph.task("running", &[], move || {
            own.send("started").unwrap();
            while !signals.stop.load(Ordering::Relaxed) {
                std::thread::yield_now();
            }
            own.send("ended").unwrap();
        });
        assert_eq!(events.recv(), Ok("started"));
        graph.task("waiting", &[], move || sender.send("ran").unwrap());

        graph.stop(LONG);
        assert_eq!(events.try_recv(), Ok("ended"));
        assert!(events.recv().is_err());
    }
}
