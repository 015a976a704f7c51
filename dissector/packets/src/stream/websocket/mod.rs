//! WebSocket messages (RFC 6455), perhaps compressed (RFC 7692).

mod frame;
mod inflater;
mod messages;

pub(super) use frame::begins_message;
pub(super) use messages::WebSocket;
