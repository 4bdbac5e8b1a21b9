// SPDX-License-Identifier: GPL-2.0-only
//
// npm's canopen as the master of node 9, a reference.eds: node master.js INTERFACE
// It prints a line for each step that has worked.
"use strict";

const assert = require("assert");
const { execFileSync, spawn } = require("child_process");
const { once } = require("events");
const readline = require("readline");

// Its CRC package would need compiling, so one in plain JavaScript stands in.
const xmodem = require("crc/crc16xmodem");
const crc = (...args) => Buffer.from(xmodem(args.at(-1)).toString(16).padStart(4, "0"), "hex");
require.cache[require.resolve("node-crc")] = { loaded: true, exports: { crc } };
const { Device, DataType, LssMode, NmtState } = require("canopen");

const iface = process.argv[2];
const timeout = 1000 * Number(process.env.KCANOPEN_PATIENCE || 60);
const master = new Device({ id: 1 });
const sent = [];

const at = (index, subIndex, more) => ({ deviceId: 9, index, subIndex, timeout, ...more });
const read = (...args) => master.sdo.upload(at(...args));
const write = (index, sub, dataType, data) => master.sdo.download(at(index, sub, { dataType, data }));

function send({ id, data }) {
	const frame = `${id.toString(16).padStart(3, "0")}#${data?.toString("hex") ?? ""}`;

	sent.push(frame.toUpperCase());
	execFileSync("cansend", [iface, frame]);
}

function receive(line) {
	const frame = line.split(" ")[2], [id, data] = frame.split("#");

	if (frame === sent[0])
		sent.shift();
	else
		master.receive({ id: parseInt(id, 16), data: Buffer.from(data, "hex") });
}

async function state(expected) {
	while ((await once(master.nmt, "heartbeat"))[0].state !== expected)
		;
}

const steps = {
	async expedited() {
		assert.equal(await read(0x1000, 0, { dataType: DataType.UNSIGNED32 }), 0x70191);
		await write(0x2003, 0, DataType.UNSIGNED8, 7);
		assert.equal(await read(0x2003, 0, { dataType: DataType.UNSIGNED8 }), 7);
		await assert.rejects(read(0x2999, 0), { code: 0x06020000 });
	},
	async segmented() {
		await write(0x2001, 0, DataType.VISIBLE_STRING, "a label of 3 frames");
		assert.equal((await read(0x2001, 0)).toString(), "a label of 3 frames");
	},
	async block() {
		const data = Buffer.from(Array.from({ length: 100 }, (_, i) => 7 * i));

		await master.sdo.download(at(0x2000, 0, { data, blockTransfer: true }));
		assert.deepEqual(await read(0x2000, 0, { blockTransfer: true }), data);
	},
	async nmt() {
		await write(0x1017, 0, DataType.UNSIGNED16, 1000);
		master.nmt.stopNode(9);
		await state(NmtState.STOPPED);
		master.nmt.startNode(9);
		await state(NmtState.OPERATIONAL);
	},
	async pdo() {
		for (const [index, sub, type, value] of [
			[0x1800, 1, DataType.UNSIGNED32, 0xc0000189],
			[0x1a00, 0, DataType.UNSIGNED8, 0],
			[0x1a00, 1, DataType.UNSIGNED32, 0x62000108],
			[0x1a00, 0, DataType.UNSIGNED8, 1],
			[0x1800, 2, DataType.UNSIGNED8, 1],
			[0x1800, 1, DataType.UNSIGNED32, 0x40000189],
		])
			await write(index, sub, type, value);
		master.pdo.write(0x209);
		master.sync.write();
		await once(master.pdo, "pdo");
		assert.equal(master.getValue(0x2001), 42);
	},
	async emcy() {
		await write(0x1400, 5, DataType.UNSIGNED16, 10);
		master.pdo.write(0x209);
		assert.equal((await once(master.emcy, "emergency"))[0].em.code, 0x8250);
	},
	async lss() {
		master.lss.switchModeGlobal(LssMode.CONFIGURATION);
		assert.equal(await master.lss.inquireSerialNumber(timeout), 0x44);
		await master.lss.configureNodeId(10, timeout);
		master.lss.switchModeGlobal(LssMode.OPERATION);
		master.nmt.resetCommunication(9);
		assert.equal(await read(0x1200, 1, { deviceId: 10, dataType: DataType.UNSIGNED32 }), 0x60a);
	},
};

function describe({ eds }) {
	const byte = (index, defaultValue) => eds.addEntry(index, {
		parameterName: `Byte ${index}`, dataType: DataType.UNSIGNED8, defaultValue,
	});

	eds.addSdoClientParameter(9, 0x609, 0x589);
	eds.addSdoClientParameter(10, 0x60a, 0x58a);
	eds.addHeartbeatConsumer(9, 60000);
	eds.addEmcyConsumer(0x89);
	eds.setSyncCobId(0x80);
	eds.setSyncGenerationEnable(true);
	eds.addTransmitPdo({ cobId: 0x209, transmissionType: 253, dataObjects: [byte(0x2000, 42)] });
	eds.addReceivePdo({ cobId: 0x189, dataObjects: [byte(0x2001, 0)] });
}

async function main() {
	const candump = spawn("candump", ["-L", iface]);
	const lines = readline.createInterface(candump.stdout);
	const knock = setInterval(() => execFileSync("cansend", [iface, "77F#7F"]), 500);

	process.on("exit", () => candump.kill());
	setTimeout(() => assert.fail("the steps took too long"), 4 * timeout);
	await once(lines, "line");
	clearInterval(knock);
	lines.on("line", receive);
	describe(master);
	master.on("message", send);
	master.start();
	master.lss.start();
	master.nmt.startNode();
	for (const [name, step] of Object.entries(steps)) {
		await step();
		console.log(name);
	}
	process.exit();
}

main();
