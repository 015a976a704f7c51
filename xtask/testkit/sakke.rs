//! The KMS's and the sender's side of SAKKE (RFC 6508), which need no pairing.

use crypto_bigint::modular::ConstMontyForm;
use crypto_bigint::{Odd, U1024, const_monty_params};
use sha2::{Digest, Sha256};

use crate::octets;

// RFC 6509 appendix A.
const P: &str = "997abb1f0a563fda65c61198dad0657a416c0ce19cb48261be9ae358b3e01a2ef40aab27e2fc0f1b228730d531a59cb0e791b39ff7c88a19356d27f4a666a6d0e26c6487326b4cd4512ac5cd65681ce1b6aff4a831852a82a7cf3c521c3c09aa9f94d6af56971f1ffce3e82389857db080c5df10ac7ace87666d807afea85feb";
const BASE: &str = "53fc09ee332c29ad0a7990053ed9b52a2b1a2fd60aec69c698b2f204b6ff7cbfb5edb6c0f6ce2308ab10db9030b09e1043d5f22cdb9dfa55718bd9e7406ce8909760af765dd5bccb337c86548b72f2e1a702c3397a60de74a7c1514dba66910dd5cfb4cc80728d87ee9163a5b63f73ec80ec46c4967e0979880dc8abeae638950a8249063f6009f1f9f1f0533634a135d3e82016029906963d778d821e141178f5ea69f4654ec2b9e7f7f5e5f0de55f66b598ccf9a140b2e416cff0ca9e032b970dae117ad547c6ccad696b5b7652fe0ac6f1e80164aa989492d979fc5a4d5f213515ad7e9cb99a980bdad5ad5bb4636adb9b5706a67dcde75573fd71bef16d7";
const G: &str = "66fc2a432b6ea392148f15867d623068c6a87bd1fb94c41e27fabe658e015a87371e94744c96feda449ae9563f8bc446cbfda85d5d00ef577072da8f541721beee0faed1828eab90b99dfb0138c7843355df0460b4a9fd74b4f1a32bcafa1ffad682c033a7942bcce3720f20b9b7b0403c8cae87b7a0042acde0fab36461ea46";

const_monty_params!(Prime, U1024, P);
type Fp = ConstMontyForm<Prime, { U1024::LIMBS }>;

/// Homogeneous coordinates: (x/z, y/z).
type Point = [Fp; 3];

fn number(octets: &[u8]) -> U1024 {
    U1024::from_be_slice(&octets![vec![0; 128 - octets.len()], octets])
}

fn order() -> Odd<U1024> {
    U1024::from_be_hex(P).wrapping_add(&U1024::ONE).shr_vartime(2).to_odd().unwrap()
}

/// Adds two points along the line of slope `rise / run`.
fn along([x, y, z]: Point, other_x: Fp, rise: Fp, run: Fp) -> Point {
    let (square, cube) = (run * run, run * run * run);
    let new_x = rise * rise * z - square * (x + other_x * z);
    [run * new_x, rise * (square * x - new_x) - cube * y, cube * z]
}

/// A multiple of the base point, in its 257 octets.
fn times_base(scalar: &U1024) -> Vec<u8> {
    let [base_x, base_y] =
        [&BASE[..256], &BASE[256..]].map(|hex| Fp::new(&U1024::from_be_hex(hex)));
    let mut point = [base_x, base_y, Fp::ONE];
    for bit in (0..scalar.bit_width() - 1).rev() {
        let [x, y, z] = point;
        let (third, run) = (x * x - z * z, (y * z).double());
        let (rise, square) = (third.double() + third, run * run);
        let new_x = rise * rise * z - (square * x).double();
        point = [run * new_x, rise * (square * x - new_x) - square * run * y, square * run * z];
        if scalar.bit_vartime(bit) {
            let [x, y, z] = point;
            point = along(point, base_x, base_y * z - y, base_x * z - x);
        }
    }
    let scale = point[2].invert_vartime().unwrap();
    let [x, y] = [point[0], point[1]].map(|value| (value * scale).retrieve().to_be_bytes());
    octets![[4], x, y]
}

/// g to a power, in the projective group: (1 + ig) to that power is u + iv, and stands for v/u.
fn power_of_g(exponent: &U1024) -> U1024 {
    let g = Fp::new(&U1024::from_be_hex(G));
    let (mut u, mut v) = (Fp::ONE, Fp::ZERO);
    for bit in (0..exponent.bit_width()).rev() {
        (u, v) = ((u + v) * (u - v), (u * v).double());
        if exponent.bit_vartime(bit) {
            (u, v) = (u - v * g, v + u * g);
        }
    }
    (v * u.invert_vartime().unwrap()).retrieve()
}

/// HashToIntegerRange, before its reduction.
fn hash_blocks(input: &[u8], blocks: usize) -> Vec<u8> {
    let (digest, mut chain) = (Sha256::digest(input), vec![0; 32]);
    let block = |_| {
        chain = Sha256::digest(&chain).to_vec();
        Sha256::digest(octets![chain, digest])
    };
    (0..blocks).flat_map(block).collect()
}

/// The KMS's public key, for its master secret.
pub fn public_key(master: &[u8]) -> Vec<u8> {
    times_base(&number(master))
}

pub fn receiver_key(master: &[u8], identifier: &[u8]) -> Vec<u8> {
    let sum = number(master).wrapping_add(&number(identifier));
    times_base(&sum.invert_odd_mod_vartime(&order()).unwrap())
}

/// R and H. Knowing the master secret saves adding the public key as a point.
pub fn encapsulate(master: &[u8], identifier: &[u8], key: &[u8]) -> Vec<u8> {
    let order = order();
    let r = number(&hash_blocks(&octets![key, identifier], 4)).rem(order.as_nz_ref());
    let sum = number(master).wrapping_add(&number(identifier));
    let mask = hash_blocks(&power_of_g(&r).to_be_bytes(), 1);
    let hint = key.iter().zip(&mask[32 - key.len()..]).map(|(key, mask)| key ^ mask);
    octets![times_base(&r.mul_mod(&sum, order.as_nz_ref())), hint.collect::<Vec<u8>>()]
}
