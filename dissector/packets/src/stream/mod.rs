//! What a TCP connection's octets are wrapped in: a load balancer's header, TLS, WebSocket, HEP.

mod clear;
mod feed;
mod proxy;
mod reader;
mod tls;
mod upgrade;
mod websocket;

pub(crate) use reader::{Reader, begins_anything};
