use tokio::sync::oneshot::error::TryRecvError;

use super::Purpose::{Job, Upload};
use super::*;

const CAPACITY: Capacity = Capacity { total: 1100, large: 1000, small_share: 20, workers: 2, queue: 3 };

type Answer = Result<Share, oneshot::Receiver<Share>>;

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Admitted(u64),
    Waiting,
    TurnedAway,
}
use State::{Admitted, TurnedAway, Waiting};

fn state(answer: &mut Answer) -> State {
    match answer.as_mut().map(|share| *share).or_else(oneshot::Receiver::try_recv) {
        Ok(share) => {
            *answer = Ok(share);
            Admitted(share.bytes)
        }
        Err(TryRecvError::Empty) => Waiting,
        Err(TryRecvError::Closed) => TurnedAway,
    }
}

fn ask(ledger: &mut Ledger, ticket: Ticket, purpose: Purpose, bytes: u64) -> Answer {
    ledger.ask(ticket, Need { purpose, least: bytes, wanted: bytes })
}

fn arrive(ledger: &mut Ledger, purpose: Purpose, bytes: u64) -> (Ticket, Answer) {
    let ticket = ledger.open();
    (ticket, ask(ledger, ticket, purpose, bytes))
}

#[test]
fn large_jobs_go_in_order_and_small_ones_pass_them() {
    let ledger = &mut Ledger::new(CAPACITY);
    let (first, _) = arrive(ledger, Job, 900);
    let mut later = [500, 50, 400, 30, 20].map(|bytes| arrive(ledger, Job, bytes).1);
    assert_eq!(later.each_mut().map(state), [Waiting, Waiting, Waiting, TurnedAway, Admitted(20)]);
    ledger.close(first);
    // The third would fit in memory, but both workers are taken.
    assert_eq!(later.each_mut().map(state)[..3], [Admitted(500), Admitted(50), Waiting]);
}

#[test]
fn a_job_grows_only_into_free_memory_and_never_past_the_queue() {
    let ledger = &mut Ledger::new(CAPACITY);
    let (running, _) = arrive(ledger, Job, 600);
    let (_, mut waiting) = arrive(ledger, Job, 600);
    let (small, _) = arrive(ledger, Job, 5);
    assert!(ledger.try_grow(small, 20));
    assert!(!ledger.try_grow(small, 21));
    assert!(ledger.try_grow(running, 1000));
    assert!(!ledger.try_grow(running, 1001));
    assert_eq!(state(&mut waiting), Waiting);
}

#[test]
fn uploads_leave_half_of_the_memory_to_jobs_unless_there_is_just_one() {
    let ledger = &mut Ledger::new(CAPACITY);
    let (first, mut answer) = arrive(ledger, Upload, 700);
    let mut later = [300, 200, 100].map(|bytes| arrive(ledger, Upload, bytes).1);
    assert_eq!(state(&mut answer), Admitted(700));
    assert_eq!(state(&mut ask(ledger, first, Job, 1000)), Admitted(1000));
    ledger.close(first);
    assert_eq!(later.each_mut().map(state), [Admitted(300), Admitted(200), Waiting]);
}

#[test]
fn headroom_is_given_up_before_anyone_is_turned_away() {
    for (least, first_gets, second_gets) in [(700, Admitted(800), Waiting), (900, Waiting, TurnedAway)] {
        let ledger = &mut Ledger::new(CAPACITY);
        let [first, second] = [200, 200].map(|bytes| arrive(ledger, Upload, bytes).0);
        let mut a = ledger.ask(first, Need { purpose: Job, least, wanted: 1000 });
        let mut b = ask(ledger, second, Job, 900);
        assert_eq!((state(&mut a), state(&mut b)), (first_gets, second_gets));
        ledger.close(second);
        assert!(matches!(state(&mut a), Admitted(_)));
    }
}

#[test]
fn a_slow_reader_keeps_its_memory_but_not_its_worker() {
    let ledger = &mut Ledger::new(CAPACITY);
    let [(first, _), _, (_, mut third)] = [100; 3].map(|bytes| arrive(ledger, Job, bytes));
    assert_eq!(state(&mut third), Waiting);
    ledger.finish_computing(first);
    assert_eq!((state(&mut third), ledger.load().bytes), (Admitted(100), 300));
}

/// Requests take random steps in random order. Whenever all that are left wait, they would wait for ever.
#[test]
fn no_schedule_overdraws_or_deadlocks() {
    let (mut finished, mut refused) = (0, 0);
    for seed in 0..3000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let ledger = &mut Ledger::new(Capacity { queue: rng.usize(..12), ..CAPACITY });
        let mut requests: Vec<_> = (0..12).map(|_| (ledger.open(), 0, Upload, Ok(Share::default()))).collect();
        while !requests.is_empty() {
            let active: Vec<_> = (0..requests.len()).filter(|&i| state(&mut requests[i].3) != Waiting).collect();
            let index = rng.choice(active).unwrap_or_else(|| panic!("deadlock with seed {seed}"));
            let (ticket, upload, purpose, answer) = &mut requests[index];
            let more = [rng.u64(1..20), rng.u64(1..200), rng.u64(1..900)][rng.usize(..3)];
            match (state(answer), *purpose) {
                (Admitted(_), Upload) if rng.bool() => {
                    *upload = (*upload + more).min(1000);
                    *answer = ask(ledger, *ticket, Upload, *upload);
                }
                (Admitted(held), _) if *purpose == Upload || rng.bool() => {
                    let least = (held + more).min(1000);
                    if *purpose == Upload || !ledger.try_grow(*ticket, least) {
                        ledger.shrink(*ticket, *upload);
                        *purpose = Job;
                        *answer = ledger.ask(*ticket, Need { purpose: Job, least, wanted: (2 * least).min(1000) });
                    }
                }
                (end, _) => {
                    *(if end == TurnedAway { &mut refused } else { &mut finished }) += 1;
                    ledger.close(*ticket);
                    drop(requests.swap_remove(index));
                }
            }
            assert!(ledger.bytes <= 1100 && ledger.large <= 1000 && ledger.workers <= 2, "overdrawn with seed {seed}");
        }
        assert_eq!(ledger.load(), Load::default());
    }
    assert!(finished > 10_000 && refused > 1000, "{finished} finished, {refused} refused");
}

#[test]
fn tiny_requests_get_in_when_small_uploads_have_filled_the_pool() {
    let ledger = &mut Ledger::new(CAPACITY);
    (0..55).for_each(|_| assert_eq!(state(&mut arrive(ledger, Upload, 20).1), Admitted(20)));
    assert_eq!(state(&mut arrive(ledger, Upload, 2).1), Waiting);
    (0..10).for_each(|_| assert_eq!(state(&mut arrive(ledger, Job, 1).1), Admitted(1)));
    assert_eq!(state(&mut arrive(ledger, Job, 1).1), Waiting, "the overdraft has a limit");
}
