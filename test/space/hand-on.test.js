import { InvalidReference, SpaceDied } from 'shmorb';
import { describe, expect } from 'vitest';
import { Gate } from '../support/gate.js';
import { rejectionOf, stall, threadTest, until } from '../support/harness.js';
import { ledger, settledLedgers, startTrader, startTraders } from '../support/traders.js';

const NAME = 'parcel';
const ONE = { [NAME]: 1 };
const FULFILLED = { status: 'fulfilled' };

/** Three workers, of which the giver holds one reference to an object of the home. */
async function startScene() {
  const [home, giver, receiver] = await startTraders(3);
  await home.api.create(NAME);
  await home.api.give(NAME, giver.id);
  return { home, giver, receiver };
}

async function expectNothingHeld(traders) {
  expect(await settledLedgers(traders)).toEqual(traders.map(() => ledger({ partners: traders.length - 1 })));
}

/** The receiver holds the only reference, which works, and whose release leaves nothing. */
async function expectHandedOn(home, receiver, ...others) {
  const traders = [home, receiver, ...others];
  const partners = traders.length - 1;
  expect(await settledLedgers(traders)).toEqual([
    ledger({ partners, out: ONE }),
    ledger({ partners, held: ONE }),
    ...others.map(() => ledger({ partners })),
  ]);
  expect(await receiver.api.call(NAME)).toBe(NAME);
  expect(await receiver.api.release(NAME)).toBe(true);
  await expectNothingHeld(traders);
}

async function expectDeadAt(holder, ErrorClass) {
  expect(await rejectionOf(holder.api.call(NAME))).toBeInstanceOf(ErrorClass);
  await holder.api.watch(NAME);
  await until(async () => (await holder.api.deaths()).length > 0);
  expect(await holder.api.deaths()).toEqual([expect.any(ErrorClass)]);
}

describe('two workers that were introduced', () => {
  threadTest('call each other while the main thread, which introduced them, is blocked', async () => {
    const [first, second] = await Promise.all([startTrader(), startTrader()]);
    const gate = new Gate();
    const calls = Promise.all([
      second.api.meet(first.id, first.api),
      first.api.meet(second.id, second.api),
      first.api.rallyThenOpen(gate.cells, first.id, second.id, 20),
    ]);
    gate.block();
    expect((await calls).at(-1)).toBe(20);
  });

  threadTest('call each other after the introducer has ended', async () => {
    const [introducer, first, second] = await Promise.all([startTrader(), startTrader(), startTrader()]);
    await Promise.all([introducer.api.connectTo(first.id), introducer.api.connectTo(second.id)]);
    await introducer.api.introduce(first.id, second.id);
    await introducer.terminate();
    expect(await first.api.rally(first.id, second.id, 20)).toBe(20);
    await expectNothingHeld([first, second]);
  });
});

threadTest('the giver may release at once, before home or receiver has read anything', async () => {
  const { home, giver, receiver } = await startScene();
  const [resumeHome, resumeReceiver] = await Promise.all([stall(home.api), stall(receiver.api)]);
  await giver.api.handOn(NAME, receiver.id);
  await resumeHome();
  expect((await home.api.ledger()).counts).toEqual(ONE);
  await resumeReceiver();
  expect(await giver.api.outcome()).toMatchObject(FULFILLED);
  await expectHandedOn(home, receiver, giver);
});

threadTest(
  "the giver's earlier calls start before the receiver's, which need nothing more of the giver",
  async () => {
    const { home, giver, receiver } = await startScene();
    const earlier = Array.from({ length: 100 }, (_, i) => `giver ${i}`);
    const resumeHome = await stall(home.api);
    const gate = new Gate();
    const given = giver.api.noteThenHandOn(NAME, receiver.id, earlier, gate.cells);
    try {
      await until(() => gate.reached);
      await receiver.api.ping();
      await resumeHome();
      expect(await receiver.api.outcome()).toMatchObject(FULFILLED);
      expect(await home.api.notes()).toEqual([...earlier, 'receiver']);
    } finally {
      gate.open();
      await given;
    }
  },
);

describe('a revoke that crosses a hand-on leaves the receiver a dead remote', () => {
  async function expectRevoked({ home, giver, receiver }) {
    expect(await giver.api.outcome()).toMatchObject(FULFILLED);
    await expectNothingHeld([home, giver, receiver]);
    await expectDeadAt(receiver, InvalidReference);
    await home.api.give(NAME, receiver.id);
    await expectHandedOn(home, receiver, giver);
  }

  threadTest('when the home revokes before it reads the grant', async () => {
    const { home, giver, receiver } = await startScene();
    const resume = await stall(home.api);
    const revoked = home.api.revoke(NAME);
    await giver.api.handOn(NAME, receiver.id);
    await giver.api.outcome();
    await Promise.all([resume(), revoked]);
    await expectRevoked({ home, giver, receiver });
  });

  threadTest('when the home revokes before the receiver reads the reference', async () => {
    const { home, giver, receiver } = await startScene();
    const resume = await stall(receiver.api);
    await giver.api.handOn(NAME, receiver.id);
    await home.api.revoke(NAME);
    await resume();
    await expectRevoked({ home, giver, receiver });
  });

  threadTest('when the giver sends before it reads of the revoke', async () => {
    const { home, giver, receiver } = await startScene();
    const resume = await stall(giver.api);
    const sent = giver.api.handOn(NAME, receiver.id);
    await home.api.revoke(NAME);
    await Promise.all([resume(), sent]);
    await expectRevoked({ home, giver, receiver });
  });

  threadTest('and the stale grant adds nothing to the object sent afresh', async () => {
    const { home, giver, receiver } = await startScene();
    const resume = await stall(giver.api);
    const sent = giver.api.handOn(NAME, receiver.id);
    await home.api.revoke(NAME);
    const givenAgain = home.api.give(NAME, giver.id);
    await home.api.ping();
    await Promise.all([resume(), sent, givenAgain]);
    await giver.api.outcome();
    await expectHandedOn(home, giver, receiver);
    await expectDeadAt(receiver, InvalidReference);
  });
});

describe('a death before the send', () => {
  threadTest('of the giver frees its reference', async () => {
    const { home, giver, receiver } = await startScene();
    await stall(giver.api);
    const failure = rejectionOf(giver.api.handOn(NAME, receiver.id));
    await giver.terminate();
    expect(await failure).toBeInstanceOf(SpaceDied);
    await expectNothingHeld([home, receiver]);
  });

  threadTest.each([
    ['receiver', 'home', SpaceDied],
    ['home', 'receiver', InvalidReference],
  ])('of the %s, known to the giver, rejects the send', async (victim, survivor, ErrorClass) => {
    const scene = await startScene();
    const { giver, receiver } = scene;
    await scene[victim].terminate();
    await giver.api.pingPartners();
    await giver.api.handOn(NAME, receiver.id);
    expect((await giver.api.outcome()).reason).toBeInstanceOf(ErrorClass);
    await expectNothingHeld([giver, scene[survivor]]);
  });

  threadTest.each([
    ['receiver', 'home'],
    ['home', 'receiver'],
  ])('of the %s, not yet known to the giver, leaves nothing', async (victim, survivor) => {
    const scene = await startScene();
    const { giver, receiver } = scene;
    const resume = await stall(giver.api);
    const sent = giver.api.handOn(NAME, receiver.id);
    await scene[victim].terminate();
    await Promise.all([resume(), sent]);
    const { status, reason } = await giver.api.outcome();
    if (victim === 'home' && status === 'fulfilled') await expectDeadAt(receiver, SpaceDied);
    else expect(reason).toBeInstanceOf(SpaceDied);
    await expectNothingHeld([giver, scene[survivor]]);
  });
});

describe.each([
  ['neither the grant nor the reference is read', ['home', 'receiver']],
  ['only the reference is read', ['home']],
  ['only the grant is read', ['receiver']],
  ['both are read', []],
])('a death after the send, when %s', (_, stalled) => {
  async function handOnAndTerminate(victim) {
    const scene = await startScene();
    const resumers = await Promise.all(stalled.map((role) => stall(scene[role].api)));
    await scene.giver.api.handOn(NAME, scene.receiver.id);
    if (!stalled.includes('home')) await scene.home.api.ping();
    if (!stalled.includes('receiver')) await scene.giver.api.outcome();
    await scene[victim].terminate();
    await Promise.all(resumers.filter((_, i) => stalled[i] !== victim).map((resume) => resume()));
    return scene;
  }

  threadTest('of the giver leaves the receiver a working reference', async () => {
    const { home, receiver } = await handOnAndTerminate('giver');
    await expectHandedOn(home, receiver);
  });

  threadTest('of the receiver frees its reference', async () => {
    const { home, giver } = await handOnAndTerminate('receiver');
    const expected = stalled.includes('receiver') ? { reason: expect.any(SpaceDied) } : FULFILLED;
    expect(await giver.api.outcome()).toMatchObject(expected);
    await expectNothingHeld([home, giver]);
  });

  threadTest('of the home leaves the receiver a dead remote', async () => {
    const { giver, receiver } = await handOnAndTerminate('home');
    expect(await giver.api.outcome()).toMatchObject(FULFILLED);
    await expectNothingHeld([giver, receiver]);
    await expectDeadAt(receiver, SpaceDied);
  });
});
