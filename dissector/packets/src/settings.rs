//! What the caller decides about reading.

/// All that [`Layers`](crate::Layers) is told beside the keys.
#[derive(Clone, Debug)]
pub struct Settings {
    pub caps: Caps,
    pub ports: Ports,
}

/// A [`Loss`](crate::Loss) names the one that was reached by its field's name.
#[derive(Clone, Debug)]
pub struct Caps {
    pub headers: usize,
    pub message: usize,
    pub inflated: usize,
    pub tunnel_depth: u8,
    pub open_fragments: usize,
    pub flows: usize,
    pub reordering: usize,
}

/// The ports that suggest a protocol.
#[derive(Clone, Debug)]
pub struct Ports {
    /// Where TLS that cannot be opened is likely to hide something.
    pub tls: Vec<u16>,
    pub vxlan: Vec<u16>,
    pub esp: Vec<u16>,
}
