import { newWebSocketRpcSession, type RpcStub, type RpcTarget } from 'capnweb';
import { defineInterface, type Ref, type Remote, spawn, sync, t } from 'shmorb';
import { fromCapnWeb, toCapnWeb } from 'shmorb/capnweb';
import { typeOf } from '../same.js';

interface Service {
  version: string;
  add(a: number, b: number): number;
  counter(): Ref<{ next(): number }>;
  ticks(): AsyncIterable<number>;
}

const target = toCapnWeb(await spawn<Service>('./service.js'));
target satisfies RpcTarget;

const api = newWebSocketRpcSession<typeof target>('ws://127.0.0.1');
(await api.add(1, 2)) satisfies number;
(await api.counter().next()) satisfies number;
typeOf(await target.ticks()).is<ReadableStream<number>>(true);
// @ts-expect-error: it takes numbers
api.add('1', 2);
// @ts-expect-error: a property is not served
api.version;

const far = fromCapnWeb(api, ['add']);
typeOf(await far.add(1, 2)).is<number>(true);
typeOf(sync(far).add(1, 2)).is<number>(true);
// @ts-expect-error: it was not named
far.counter();
far satisfies Remote<{ add(a: number, b: number): number }>;
// @ts-expect-error: it has no such method
fromCapnWeb(api, ['ad']);
for await (const tick of await fromCapnWeb(api, ['ticks']).ticks()) typeOf(tick).is<number>(true);
fromCapnWeb(newWebSocketRpcSession('ws://127.0.0.1'), ['any']).any(1);

const Adder = defineInterface({
  name: 'Adder',
  guid: '7B1C2D90-55E4-4A31-8C0B-0E6F1A2B3C04',
  methods: { add: { params: [t.i32], returns: t.i32 } },
});
declare const untyped: RpcStub<RpcTarget>;
typeOf(await fromCapnWeb(untyped, Adder).add(1)).is<number>(true);
typeOf(await fromCapnWeb<Pick<Service, 'add'>>(untyped, ['add']).add(1, 2)).is<number>(true);
// @ts-expect-error: it is no stub
fromCapnWeb({}, ['add']);
