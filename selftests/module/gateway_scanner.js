// SPDX-License-Identifier: GPL-2.0-only
//
// st-ethernet-ip for the tests, as: node gateway_scanner.js GATEWAY OWN-ADDRESS
// Each line of input is a JSON array, a command and its arguments, and gets a line of JSON.
"use strict";

const readline = require("readline");
const { Controller, IO } = require("st-ethernet-ip");

const [gateway, own] = process.argv.slice(2);
const ROUTE = 0xc7, DATA = 3;
const TARGET = 1, VALUE = 3, RESULT = 5, CALL = 6;
const RUNNING = 0xffffffff, BUSY = 0x0c;
const PATIENCE = 1000 * Number(process.env.KCANOPEN_PATIENCE || 60);

let client, cyclic;

async function connect(connected) {
	const controller = new Controller(connected);

	controller.timeout_sp = PATIENCE;
	controller.rpi = 1000;
	await controller.connect(gateway, 0, false);
	return controller;
}

async function read(controller, target) {
	const get = async (instance) =>
		(await controller.getAttributeSingle(ROUTE, instance, DATA)).readUInt32LE();
	const bytes = Buffer.alloc(4);

	bytes.writeUInt32LE(target);
	await controller.setAttributeSingle(ROUTE, TARGET, DATA, bytes);
	for (;;) {
		try {
			await controller.setAttributeSingle(ROUTE, CALL, DATA, Buffer.of(1));
			break;
		} catch (error) {
			controller.removeAllListeners("Set Attribute Single");
			if (error.generalStatusCode !== BUSY)
				throw error;
		}
	}
	while (await get(RESULT) === RUNNING);
	return get(VALUE);
}

const commands = {
	async connect(connected) {
		client = await connect(connected);
	},
	async disconnect() {
		await client.disconnect();
	},
	async identity() {
		await client.readControllerProps();
		return client.properties;
	},
	async get(instance) {
		return (await client.getAttributeSingle(ROUTE, instance, DATA)).toString("hex");
	},
	async set(instance, hex) {
		await client.setAttributeSingle(ROUTE, instance, DATA, Buffer.from(hex, "hex"));
	},
	// A client for each target, all at once.
	async crowd(targets) {
		const clients = await Promise.all(targets.map(() => connect(false)));
		const values = await Promise.all(clients.map((one, i) => read(one, targets[i])));

		await Promise.all(clients.map((one) => one.disconnect()));
		return values;
	},
	async open(configuration, output, input, outputSize = 4, inputSize = 4, interval = 500) {
		cyclic = new IO.Scanner(2222, own).addConnection({
			configInstance: { assembly: configuration, size: 0 },
			outputInstance: { assembly: output, size: outputSize },
			inputInstance: { assembly: input, size: inputSize },
		}, interval, gateway);
		// Its own timeouts are too short for a busy machine.
		cyclic._checkStatus = () => {};
		cyclic.tcpController.timeout_sp = PATIENCE;
	},
	async output(hex) {
		cyclic.outputData = Buffer.from(hex, "hex");
	},
	async input() {
		return cyclic.inputData.toString("hex");
	},
	async close() {
		cyclic.run = false;
		await cyclic.tcpController.disconnect();
	},
};

(async () => {
	for await (const line of readline.createInterface({ input: process.stdin })) {
		const [name, ...args] = JSON.parse(line);

		console.log(JSON.stringify(await commands[name](...args).then(
			(value) => ({ value: value ?? null }),
			(error) => ({ error: error.message ?? error }))));
	}
	process.exit(0);
})();
