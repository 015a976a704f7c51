//! A TCP header, as far as reassembly needs it.

use etherparse::TcpHeaderSlice;

use crate::passed_over::PassedOver;

pub(crate) struct Segment<'a> {
    pub ports: (u16, u16),
    /// `None` for data that simply follows what came before.
    pub sequence: Option<u32>,
    pub acknowledged: Option<u32>,
    pub syn: bool,
    pub fin: bool,
    pub rst: bool,
    pub data: &'a [u8],
}

impl<'a> Segment<'a> {
    #[inline]
    pub fn parse(octets: &'a [u8]) -> Result<Self, PassedOver> {
        let header = TcpHeaderSlice::from_slice(octets).map_err(|_| PassedOver::Malformed)?;
        Ok(Self {
            ports: (header.source_port(), header.destination_port()),
            sequence: Some(header.sequence_number()),
            acknowledged: header.ack().then(|| header.acknowledgment_number()),
            syn: header.syn(),
            fin: header.fin(),
            rst: header.rst(),
            data: &octets[header.slice().len()..],
        })
    }

    pub fn in_order(ports: (u16, u16), data: &'a [u8]) -> Self {
        Self { ports, sequence: None, acknowledged: None, syn: false, fin: false, rst: false, data }
    }
}
