//! Guest code bound to one method: the chain's way into a component.

use std::sync::Arc;
use std::task::{Context, Poll};

use smallvec::SmallVec;
use wasmweave_value::Value;

use super::bindings::{ValueRef, model, types};
use super::convert;
use super::instance::Instance;
use super::plugin::{Handler, Occupant, Plugin, Slot};
use crate::aspect::InstanceModel;
use crate::chain::{Advice, Fault, Frame, Input, Outcome, Step, Ticket};
use crate::join_point::JoinPoint;

pub(super) struct Site {
    pub(super) plugin: Arc<Plugin>,
    pub(super) number: u32,
    pub(super) handler: Handler,
    pub(super) at: Arc<JoinPoint>,
    /// The service's slot, under the per-target model.
    pub(super) own_slot: Option<Arc<Slot>>,
}

impl Advice for Site {
    fn step(
        &self,
        frame: &mut Frame,
        input: Input<'_>,
        _: &mut Context<'_>,
    ) -> Poll<Result<Step, Fault>> {
        let step = match input {
            Input::Start(args, outcome) => self.start(frame, args, outcome.as_ref()),
            Input::Resume(outcome) => self.resume(frame, &outcome),
            Input::Poll => unreachable!("a guest is never pending"),
        };
        Poll::Ready(step.and_then(convert::lift_step))
    }

    fn cancel(&self, frame: &mut Frame) {
        if !frame.ticket.suspended {
            return;
        }
        let cancel = |instance: &mut Instance, ticket: &mut Ticket| {
            instance.cancel(ticket.frame).map(|()| types::Step::Finish)
        };
        if let Some(Err(fault)) = self.continue_frame(frame, cancel) {
            let (aspect, cause) = (&*self.plugin.sandbox.aspect, fault.cause());
            tracing::error!(target: "wasmweave", aspect, cause, "an aspect failed to cancel a frame");
        }
    }
}

impl Site {
    /// The slot's instance, made and bound to this site if it was not.
    #[inline]
    fn ready<'a>(&self, occupant: &'a mut Occupant) -> Result<&'a mut Instance, Fault> {
        let is_bound =
            |instance: &Instance| instance.bound.get(self.number as usize) == Some(&true);
        if !occupant.instance.as_ref().is_some_and(is_bound) {
            self.prepare(occupant)?;
        }
        Ok(occupant.instance.as_mut().expect("the slot is prepared"))
    }

    #[cold]
    fn prepare(&self, occupant: &mut Occupant) -> Result<(), Fault> {
        let instance = match &mut occupant.instance {
            Some(instance) => instance,
            None => self.plugin.fill(occupant)?,
        };
        self.bind_in(instance)
            .map_err(|fault| self.plugin.lose(occupant, fault))?
    }

    /// The outer error means that the instance is lost, and the inner that the guest refuses.
    pub(super) fn bind_in(&self, instance: &mut Instance) -> Result<Result<(), Fault>, Fault> {
        let handler = match self.handler {
            Handler::Advice(index) => model::Handler::Advice(index as u32),
            Handler::Introduced {
                introduction,
                method,
            } => {
                let (introduction, method) = (introduction as u32, method as u32);
                model::Handler::Introduced(model::IntroducedMethod {
                    introduction,
                    method,
                })
            }
        };
        let verdict = instance.bind(self.number, handler, convert::lower_join_point(&self.at)?)?;
        let number = self.number as usize;
        instance
            .bound
            .resize(instance.bound.len().max(number + 1), false);
        instance.bound[number] = verdict.is_ok();
        Ok(verdict.map_err(|why| Fault::new("it refuses the method").with_detail(why)))
    }

    #[inline]
    fn start(
        &self,
        frame: &mut Frame,
        args: &[Value],
        outcome: Option<&Outcome>,
    ) -> Result<types::Step, Fault> {
        let limit = self.plugin.sandbox.permissions.limits.value;
        let mut lowered = SmallVec::<[ValueRef<'_>; 6]>::new();
        for arg in args {
            lowered.push(convert::lower_value(arg, limit)?);
        }
        let outcome = outcome
            .map(|outcome| convert::lower_outcome(outcome, limit))
            .transpose()?;
        let run = |occupant: &mut Occupant, slot: usize, ticket: &mut Ticket| {
            let lost = occupant.lost;
            let instance = self.ready(occupant)?;
            *ticket = Ticket {
                slot: slot as u16,
                instance: lost,
                frame: instance.open_frame(),
                ..*ticket
            };
            let step = instance.start(
                self.number,
                ticket.frame,
                &lowered,
                outcome.as_ref(),
                &mut ticket.ticks_spent,
            );
            self.settle(occupant, ticket, step)
        };
        match (self.plugin.model, &self.own_slot) {
            (_, Some(slot)) => run(&mut slot.0.lock(), 0, &mut frame.ticket),
            (InstanceModel::PerCall, _) => {
                let mut occupant = Box::<Occupant>::default();
                let step = run(&mut occupant, 0, &mut frame.ticket);
                frame.owned = Some(occupant);
                step
            }
            _ => {
                let (slot, mut occupant) = self.plugin.any_slot();
                run(&mut occupant, slot, &mut frame.ticket)
            }
        }
    }

    #[inline]
    fn resume(&self, frame: &mut Frame, outcome: &Outcome) -> Result<types::Step, Fault> {
        let outcome =
            convert::lower_outcome(outcome, self.plugin.sandbox.permissions.limits.value)?;
        self.continue_frame(frame, |instance, ticket| {
            instance.resume(ticket.frame, &outcome, &mut ticket.ticks_spent)
        })
        .unwrap_or_else(|| {
            Err(Fault::new(
                "its instance was lost to a failure in another call",
            ))
        })
    }

    /// Calls into the instance that `frame` is suspended in; `None` if that is gone.
    #[inline]
    fn continue_frame(
        &self,
        frame: &mut Frame,
        call: impl FnOnce(&mut Instance, &mut Ticket) -> Result<types::Step, Fault>,
    ) -> Option<Result<types::Step, Fault>> {
        let ticket = &mut frame.ticket;
        ticket.suspended = false;
        let mut locked;
        let occupant: &mut Occupant = match &mut frame.owned {
            Some(owned) => owned.downcast_mut()?,
            None => {
                let slot = self
                    .own_slot
                    .as_deref()
                    .unwrap_or(&self.plugin.slots[usize::from(ticket.slot)]);
                locked = slot.0.lock();
                &mut locked
            }
        };
        let instance = occupant
            .instance
            .as_mut()
            .filter(|_| occupant.lost == ticket.instance)?;
        let step = call(instance, ticket);
        Some(self.settle(occupant, ticket, step))
    }

    /// Keeps the books on a guest's answer.
    #[inline]
    fn settle(
        &self,
        occupant: &mut Occupant,
        ticket: &mut Ticket,
        step: Result<types::Step, Fault>,
    ) -> Result<types::Step, Fault> {
        use types::Step::{Crash, Finish, FinishWith};
        let step = step.map_err(|fault| self.plugin.lose(occupant, fault))?;
        ticket.suspended = !matches!(step, Finish | FinishWith(_) | Crash(_));
        if let (false, Some(instance)) = (ticket.suspended, &mut occupant.instance) {
            instance.close_frame(ticket.frame);
            if self.plugin.model == InstanceModel::PerCall {
                self.plugin.retire();
            }
        }
        Ok(step)
    }
}
