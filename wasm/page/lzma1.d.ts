// The package offers its sources as its types, and those do not pass this project's checks.

export function compress(octets: Uint8Array, level: number): Uint8Array;
export function decompress(octets: Uint8Array): Uint8Array;
