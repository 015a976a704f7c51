//! A lab whose clients protect all that they can, and a trial in it.

use crate::ipsec::Registration;
use crate::mcdata::{DELIVERED, DELIVERY, PAYLOAD, Part, SIGNALLING, uri, with_length};
use crate::security::{Key, Kms, base64, hex};
use crate::sip::Request;
use crate::{Scene, Sds, net, octets};

pub const SERVER: &str = "192.0.2.1:5060";
pub const SERVER_ID: &str = "sip:mcdata@mc.example";
pub const MIKEY: &str = "application/mikey";
pub const TOKEN: &str = "eyJhbGciOiJub25lIn0.c2VjcmV0LW9mLXRoZS10ZXN0.";

pub fn info(request_type: &str, elements: &[String]) -> Part {
    let request_type = match request_type {
        "" => String::new(),
        name => format!("<request-type>{name}</request-type>"),
    };
    let xml = format!(
        "<mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params>{request_type}{}</mcdata-Params></mcdatainfo>",
        elements.concat()
    );
    ("application/vnd.3gpp.mcdata-info+xml", xml.into())
}

/// A group server's NOTIFY body.
pub fn group_keys(i_message: &[u8]) -> Part {
    let xml = format!(
        "<xcap-diff xmlns=\"urn:ietf:params:xml:ns:xcap-diff\"><element sel=\"keys\">\
         <GKTPs xmlns=\"urn:3gpp:ns:mcpttGKTP:1.0\"><GMK-GKTPs><GKTP id=\"1\">\n  {}\n</GKTP></GMK-GKTPs></GKTPs>\
         </element></xcap-diff>",
        hex(i_message).to_uppercase()
    );
    ("application/xcap-diff+xml", xml.into())
}

pub struct Client {
    /// The MCData ID.
    pub id: String,
    pub address: String,
    pub csk: Key,
    /// Its IPsec, if it has any.
    pub registration: Option<Registration>,
}

impl Client {
    pub fn new(name: &str, host: u8) -> Self {
        let csk = Key::new(0x2C5C_0000 | u32::from(host));
        Self { id: uri(name), address: format!("192.0.2.{host}:5060"), csk, registration: None }
    }

    /// An encrypted element with a URI.
    pub fn naming(&self, element: &str, uri: &str) -> String {
        let content = format!("<mcdataURI>{uri}</mcdataURI>");
        self.csk.element(&self.id, &format!("mcdata-{element}"), &content)
    }

    pub fn list(&self, uri: &str) -> Part {
        let xml = format!(
            "<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list><entry uri=\"{}\"/></list></resource-lists>",
            self.csk.uri(&self.id, uri)
        );
        ("application/resource-lists+xml", xml.into())
    }

    /// The PUBLISH with its access token and its CSK.
    pub fn authorisation(&self, kms: &Kms) -> Request {
        let token = format!("<mcdataString>{TOKEN}</mcdataString>");
        let token = self.csk.element(&self.id, "mcdata-access-token", &token);
        let upload = kms.i_message(&self.csk, &self.id, SERVER_ID).octets();
        Request::new("PUBLISH", &self.id, SERVER_ID, vec![info("", &[token]), (MIKEY, upload)])
    }

    /// `more` goes after the signalling.
    pub fn sending(&self, sds: &Sds, more: &[Part]) -> Request {
        let addressing = match sds.is_group {
            true => vec![info("group-sds", &[self.naming("request-uri", &sds.to)])],
            false => vec![info("one-to-one-sds", &[]), self.list(&sds.to)],
        };
        let signalling = [(SIGNALLING, self.csk.protect(&sds.signalling()))];
        Request::new("MESSAGE", &self.id, SERVER_ID, [&addressing[..], &signalling, more].concat())
    }

    pub fn receiving(&self, sds: &Sds, more: &[Part]) -> Request {
        let mut named =
            vec![self.naming("request-uri", &self.id), self.naming("calling-user-id", &sds.from)];
        named.extend(sds.is_group.then(|| self.naming("calling-group-id", &sds.to)));
        let first = [
            info(if sds.is_group { "group-sds" } else { "one-to-one-sds" }, &named),
            (SIGNALLING, self.csk.protect(&sds.signalling())),
        ];
        Request::new("MESSAGE", SERVER_ID, &self.id, [&first, more].concat())
    }

    /// A request to the server or from it, and its answer.
    pub fn exchange(&self, scene: &mut Scene, request: &Request) {
        let is_own = request.from == self.id;
        for (is_up, message) in [(is_own, request.octets()), (!is_own, request.response("200 OK"))]
        {
            let (src, dst) =
                if is_up { (&*self.address, SERVER) } else { (SERVER, &*self.address) };
            let packet = net::udp(src, dst, &message);
            let association = self.registration.as_ref().map(Registration::associations);
            scene.wait(19).push(
                association.map_or(packet.clone(), |it| it[usize::from(!is_up)].protect(&packet)),
            );
        }
    }
}

pub struct Lab {
    pub kms: Kms,
    /// Alice is behind IPsec. Carol uploaded her CSK before the capture began.
    pub clients: [Client; 3],
    pub pck: Key,
    pub gmk: Key,
}

impl Default for Lab {
    fn default() -> Self {
        let mut clients =
            [("alice", 10), ("bob", 20), ("carol", 30)].map(|(name, host)| Client::new(name, host));
        clients[0].registration =
            Some(Registration::new("alice", "192.0.2.10", "192.0.2.1", "aes-cbc"));
        Self {
            kms: Kms::default(),
            clients,
            pck: Key::new(0x1A11_CE0B),
            gmk: Key::new(0x07EA_3001),
        }
    }
}

impl Lab {
    /// The KMS's responses with its certificate, and with the keys of the server and of Bob.
    pub fn key_files(&self) -> [String; 2] {
        [self.kms.init_response(), self.kms.key_response(&[SERVER_ID, &self.clients[1].id])]
    }

    /// Every key, given or derived.
    pub fn secrets(&self) -> Vec<Vec<u8>> {
        let mut secrets = vec![self.kms.rsk(SERVER_ID), self.kms.rsk(&self.clients[1].id)];
        for key in self.clients.iter().map(|client| &client.csk).chain([&self.pck, &self.gmk]) {
            secrets.extend([key.secret.clone(), key.payload_key()]);
        }
        for client in &self.clients {
            secrets.push(client.csk.xml_key(&client.id));
            secrets.extend(client.registration.iter().flat_map(Registration::keys));
        }
        secrets
    }

    pub fn trial(&self) -> Scene {
        let Self { kms, clients: [alice, bob, carol], pck, gmk } = self;
        let mut scene = Scene::default();
        alice.registration.iter().for_each(|registration| registration.play(&mut scene));
        alice.exchange(&mut scene, &alice.authorisation(kms));
        let mut in_base64 = bob.authorisation(kms);
        in_base64.parts[1].1 = base64(&in_base64.parts[1].1).into();
        bob.exchange(&mut scene, &in_base64);
        let mut for_bob = kms.i_message(gmk, &uri("gms"), &bob.id);
        for_bob.group = Some(uri("team"));
        bob.exchange(
            &mut scene,
            &Request::new("NOTIFY", SERVER_ID, &bob.id, vec![group_keys(&for_bob.octets())]),
        );

        let order = Sds::new(1, "Hold at the north gate").asking(DELIVERY);
        let i_message = kms.i_message(pck, &alice.id, &bob.id).hidden().octets();
        let parts = [(PAYLOAD, pck.protect(&order.data())), (MIKEY, i_message)];
        alice.exchange(scene.at(1000), &alice.sending(&order, &parts));
        bob.exchange(&mut scene, &bob.receiving(&order, &parts));
        let delivered =
            |by: &Client| (SIGNALLING, by.csk.protect(&order.notification(DELIVERED, "bob")));
        let up = vec![bob.list(&alice.id), delivered(bob)];
        bob.exchange(&mut scene, &Request::new("MESSAGE", &bob.id, SERVER_ID, up));
        let named =
            [alice.naming("request-uri", &alice.id), alice.naming("calling-user-id", &bob.id)];
        let down = vec![info("", &named), delivered(alice)];
        alice.exchange(&mut scene, &Request::new("MESSAGE", SERVER_ID, &alice.id, down));

        let reply = Sds::new(2, "Holding").between("bob", "alice").answering(&order);
        let parts = [(PAYLOAD, pck.protect(&reply.data()))];
        bob.exchange(scene.at(4000), &bob.sending(&reply, &parts));
        alice.exchange(&mut scene, &alice.receiving(&reply, &parts));

        let call = Sds::new(3, "All units to the bridge").between("bob", "").for_group("team");
        let secured = with_length(&gmk.protect_as(0x43, &call.data()[2..]));
        let parts = [(PAYLOAD, octets![[0x03, 1, 0x7A], secured])];
        bob.exchange(scene.at(9000), &bob.sending(&call, &parts));
        for member in [alice, carol] {
            member.exchange(&mut scene, &member.receiving(&call, &parts));
        }
        scene.lasting(60);
        scene
    }
}
