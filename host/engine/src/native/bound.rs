//! Runs native advice as steps on the chain.

use std::cell::Cell;
use std::sync::Arc;
use std::task::{Context, Poll};

use super::{Call, Code, Invocation};
use crate::chain::{Advice, Effects, Fault, Frame, Input, Outcome, Step};
use crate::join_point::JoinPoint;

pub(super) struct Bound {
    pub(super) code: Code,
    pub(super) at: Arc<JoinPoint>,
    pub(super) effects: Effects,
}

impl Advice for Bound {
    fn step(
        &self,
        frame: &mut Frame,
        input: Input<'_>,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Step, Fault>> {
        let reads_args = self.effects.contains(Effects::READ_ARGS);
        let mailbox = Mailbox {
            reads_result: self.effects.contains(Effects::READ_RESULT),
            ..Mailbox::default()
        };
        match (input, &self.code) {
            (Input::Start(args, outcome), Code::Plain(advice)) => {
                let outcome =
                    outcome.map(|result| super::Outcome::seen(result, mailbox.reads_result));
                let verdict = advice(
                    &Call {
                        at: &self.at,
                        args: reads_args.then_some(args),
                    },
                    outcome.as_ref(),
                );
                return Poll::Ready(Ok(verdict.map_or_else(
                    |error| Step::FinishWith(Box::new(Err(error))),
                    |()| Step::Finish,
                )));
            }
            (Input::Start(args, _), Code::Around(start)) => {
                frame.task = Some(start(Invocation {
                    at: self.at.clone(),
                    args: reads_args.then(|| args.to_vec()),
                }));
            }
            (Input::Resume(outcome), _) => mailbox.answer.set(Some(outcome)),
            (Input::Poll, _) => {}
        }
        mailbox.proceeds.set(frame.ticket.frame);
        let task = frame.task.as_mut().expect("only around advice is resumed");
        let polled = MAILBOX.set(&mailbox, || task.as_mut().poll(cx));
        frame.ticket.frame = mailbox.proceeds.get();
        match (polled, mailbox.request.take()) {
            (Poll::Ready(step), _) | (Poll::Pending, Some(step)) => Poll::Ready(Ok(step)),
            (Poll::Pending, None) => Poll::Pending,
        }
    }

    fn cancel(&self, frame: &mut Frame) {
        frame.task = None;
    }
}

/// How around advice and the chain reach each other while the advice is polled.
#[derive(Default)]
pub(super) struct Mailbox {
    pub(super) request: Cell<Option<Step>>,
    pub(super) answer: Cell<Option<Outcome>>,
    pub(super) proceeds: Cell<u32>,
    pub(super) reads_result: bool,
}

scoped_tls::scoped_thread_local!(pub(super) static MAILBOX: Mailbox);
