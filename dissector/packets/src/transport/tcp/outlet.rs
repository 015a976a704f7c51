//! Where the ordered octets of one direction go.

use crate::loss::Loss;
use crate::place::{Flow, Place, Trace};
use crate::sink::{ConnectionEvent, Ending, Onward, Sink};
use crate::stream::Reader;

pub(super) struct Outlet<'a, 'o, S: Sink> {
    pub reader: &'a mut Reader<S::Stream>,
    pub side: usize,
    pub flow: Flow,
    pub next: &'a mut Onward<'o, S>,
}

impl<'o, S: Sink> Outlet<'_, 'o, S> {
    /// `whole` says that no octet before these is missing.
    #[inline]
    pub fn data(&mut self, octets: &[u8], trace: &Trace, whole: bool) {
        self.reader.data(self.side, octets, trace, Flow { whole, ..self.flow }, self.next);
    }

    pub fn gap(&mut self, loss: Loss, trace: &Trace) {
        self.next.sink.connection(self.flow.connection, ConnectionEvent::Gap, trace);
        self.reader.gap(self.side, loss, trace, self.flow, self.next);
    }

    pub fn close(&mut self, ending: Ending) {
        self.reader.close(self.side, ending, self.flow, self.next);
    }

    /// Other traffic's losses are not worth telling.
    pub fn tell_if_recognised(&mut self, loss: Loss, trace: Trace) {
        if self.reader.is_recognised() {
            self.next.sink.loss(Place::new(trace, self.flow), loss);
        }
    }

    /// The same outlet, through another reader.
    pub fn through<'b>(&'b mut self, reader: &'b mut Reader<S::Stream>) -> Outlet<'b, 'o, S> {
        Outlet { reader, side: self.side, flow: self.flow, next: self.next }
    }
}
