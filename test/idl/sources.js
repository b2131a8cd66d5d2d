// Sources that are compiled together, and a consumer that states the types expected of the output.
import { guid } from './project.js';

export const SOURCES = {
  'table.idl': `
    namespace Table;
    typedef uint Id;
    enum Format { Png, Jpeg }
    struct Scalars {
      bool flag; octet u8; short i16; ushort u16; int i32; uint u32; float f32; double f64;
      long i64; ulong u64;
    }
    struct Arrays {
      char[] text; octet[] u8; short[] i16; ushort[] u16; int[] i32; Id[] u32; float[] f32; double[] f64;
      long[] i64; ulong[] u64; bool[] flags; char[][] lines; Format[] formats;
    }
    struct Fixed { char[2] code; octet[2] bytes; uint[2] words; bool[2] flags; }
    struct Size { uint width immutable; uint height; }
    struct Shape virtual { ${guid(1)} Id id; }
    struct Circle : Shape { ${guid(2)} double radius; }
    struct Refused : System.InvalidArgument { ${guid(3)} char[] reason immutable; }
    struct TooLarge : Refused { ${guid(4)} Size size; }
    interface Service {
      ${guid(5)}
      scalars(Scalars value, Scalars same out);
      arrays(Arrays value, Arrays same out);
      fixed(Fixed value, Fixed same out);
      shape(Shape value, Shape same out);
      peer(Service value, Service same out);
      describe(char[] title out, Id id, Size size out);
      lend(octet[] source borrowed, octet[] target out borrowed, double[] both inout);
      fail();
      touch(Id id) async;
    }
    interface Mirror { ${guid(6)} object(System.Object value, System.Object same out); }`,
  'nesting.idl': `
    namespace Outer.Inner {
      interface Both : Left, Right { ${guid(10)} own(Mode mode, Tree.Leaf leaf out); enum Mode { Fast } }
      interface Left : Top { ${guid(11)} left(Both both); }
      interface Right : Top { ${guid(12)} right(Right next out); }
      interface Top { ${guid(13)} top(); }
      struct Tree { Leaf leaf; Tree[] children; struct Leaf { Label label; } }
      struct Branch : Node { ${guid(14)} Node[] children; }
      struct Node virtual { ${guid(15)} Branch[] parents; struct Tip : Node { ${guid(16)} } }
      typedef char[] Label;
    }
    namespace Outer { typedef int Label; struct Labels { Label near; Inner.Label far; } }`,
  'ping.idl': `
    namespace Game;
    interface Ping { ${guid(20)} hit(Pong other, Table.Size size); }
    struct Ball { Bat[] bats; }`,
  'pong.idl': `
    namespace Game;
    interface Pong : Ping { ${guid(21)} back(Ball ball); }
    struct Bat { Ball[] balls; }`,
  'names.idl': `
    struct class { int default, new, __proto__; }
    enum function { null, delete }
    typedef class[] await;
    typedef int string;
    struct t { string value; }
    struct Uint8Array { octet[] bytes; }
    struct Promise { t value; }
    struct Object { Promise value; }
    struct Type { int x; }
    struct Remote { Interface peer; }
    struct defineInterface { int x; }
    struct SystemException : System.Exception { ${guid(30)} int x; }
    interface Interface { ${guid(31)} delete(class this, function arguments, await var out); new(); }
    namespace import.export { struct default { class value; } }
    namespace Shadow { struct Table { int x; } struct t { int y; } struct User { Table a; t b; class c; } }`,
  'comments.idl': `
    // Ends early */ throw new Error('line'); /*
    struct First {
      // Twice **// throw new Error('field'); /*
      int x;
    }
    /* A separator\u2028throw new Error('separator'); \\u002a/ and a last star **/
    enum Second { One }
    /// @ts-expect-error
    interface Third {
      ${guid(40)}
      // Says hello.
      greet();
    }`,
  'empty.idl': '// Nothing yet.',
};

export const CONSUMER = `
  import type { Infer, Remote } from 'shmorb';
  import './out/comments.js';
  import './out/empty.js';
  import type * as names from './out/names.js';
  import type { Outer } from './out/nesting.js';
  import type { Game } from './out/pong.js';
  import { Table } from './out/table.js';

  type Mutual<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false;
  const same = <A, B>(proof: Mutual<A, B>) => proof;
  type Service = Remote<Infer<typeof Table.Service>>;

  same<Table.Id, number>(true);
  same<Table.Format, 'Png' | 'Jpeg'>(true);
  same<Table.Scalars['flag'], boolean>(true);
  same<Table.Scalars['u8' | 'i16' | 'u16' | 'i32' | 'u32' | 'f32' | 'f64'], number>(true);
  same<Table.Scalars['i64' | 'u64'], bigint>(true);
  same<Table.Arrays, {
    text: string; u8: Uint8Array; i16: Int16Array; u16: Uint16Array; i32: Int32Array; u32: Uint32Array;
    f32: Float32Array; f64: Float64Array; i64: BigInt64Array; u64: BigUint64Array;
    flags: boolean[]; lines: string[]; formats: Table.Format[];
  }>(true);
  same<Awaited<ReturnType<Service['describe']>>, { title: string; size: Table.Size }>(true);
  same<Awaited<ReturnType<Service['peer']>>, Service | null>(true);
  same<Outer.Labels, { near: number; far: string }>(true);
  same<Outer.Inner.Tree['children'][0]['leaf'], { label: string }>(true);
  same<Game.Bat['balls'][0]['bats'], Game.Bat[]>(true);
  same<names.Uint8Array, { bytes: Uint8Array }>(true);
  same<Infer<typeof Outer.Inner.Tree.Leaf>, { label: string }>(true);
  same<names.t, { value: number }>(true);

  export const shape: Table.Shape = new Table.Circle({ id: 1, radius: 2 });
  export const error: Error = new Table.TooLarge({ reason: 'wide', size: { width: 1, height: 1 } });

  export function misuse(service: Service, size: Table.Size) {
    size.height = 1;
    // @ts-expect-error: immutable
    size.width = 1;
    // @ts-expect-error: not a number
    service.describe('1');
    // @ts-expect-error: no radius
    new Table.Circle({ id: 1 });
  }`;

export const WORKER = `
  import { expose } from 'shmorb';
  import { Table } from './out/table.js';

  const echo = (value) => value;
  expose({
    scalars: echo, arrays: echo, fixed: echo, shape: echo, peer: echo, object: echo,
    describe: (id) => ({ title: 'No. ' + id, size: { width: 4, height: 3 } }),
    lend(source, target, both) { target.set(source); both[0] *= 2; },
    fail() { throw new Table.TooLarge({ reason: 'wide', size: { width: 9, height: 1 } }); },
    touch() {},
  }, Table.Service, Table.Mirror);`;
