//! What a TCP connection's octets are wrapped in: TLS, and WebSocket.

mod clear;
mod reader;
mod tls;
mod upgrade;
mod websocket;

pub(crate) use reader::{Reader, begins_anything};
