// Builds the values that are echoed, including the built-in range of sizes.

export interface Payload {
  name: string;
  value: unknown;
  /** Its length if it is binary, and otherwise that of its compact JSON in UTF-8. */
  bytes: number;
}

export function fromJson(name: string, json: string): Payload {
  const value: unknown = JSON.parse(json);
  return { name, value, bytes: Buffer.byteLength(JSON.stringify(value)) };
}

function binary(name: string, bytes: number): Payload {
  return { name, value: new Uint8Array(bytes).map((_, index) => index % 251), bytes };
}

function order(id: number): object {
  return {
    id,
    customer: `Customer ${id}`,
    total: id * 2.5 + 0.99,
    paid: id % 4 !== 0,
    items: [`sku-${id % 97}`, `sku-${id % 13}`],
  };
}

export function builtInPayloads(): Payload[] {
  const orders = Array.from({ length: 1000 }, (_, id) => order(id));
  // Through JSON, as real data comes: concatenation leaves ropes, which would be measured too.
  return [
    fromJson('a number', '42'),
    fromJson('1 record', JSON.stringify(orders[500])),
    fromJson('30 records', JSON.stringify(orders.slice(0, 30))),
    fromJson('1,000 records', JSON.stringify(orders)),
    binary('1 KiB of bytes', 1 << 10),
    binary('64 KiB of bytes', 64 << 10),
    binary('1 MiB of bytes', 1 << 20),
  ];
}
