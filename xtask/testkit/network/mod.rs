//! A simulated MCData network that knows what really happened to each message.
//!
//! ```text
//! let mut run = Run::new(Layout::new(20, 2));           // 20 users at 2 sites
//! run.layout.slow.push((Node::Scscf(0), 300));
//! let truth = run.send(&Plan::new(1000, 0, Target::User(1)).failing(Fault::Refuses(Hop::Device, 480)));
//! let pcap = Tap::everywhere().pcap(&run.finish());
//! ```
//!
//! A message goes device, P-CSCF, S-CSCF, participating function, controlling function, and down
//! again, as in TS 24.282 9.2. The CSCFs are proxies, and the functions back-to-back user agents.

mod journey;
mod layout;
mod media;
mod plan;
mod random;
mod requests;
mod run;
mod tap;
mod wire;

pub use layout::{Identities, Layout, Node, Outage, User};
pub use plan::{Failure, Fault, Hop, Plan, Share, Target, Truth};
pub use random::{Mix, random_layout, random_plan, random_taps};
pub use run::Run;
pub use tap::Tap;
pub use wire::Wire;
