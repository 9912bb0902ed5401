// Usage: node bench/bare-inference.mjs MODEL RECORDS. Runs the model on that many images, and reads none from disk.
process.env.ORT_DISABLE_TELEMETRY = '1';
const { InferenceSession, Tensor } = await import('onnxruntime-node');

const BATCH = 8;

const session = await InferenceSession.create(process.argv[2]);
const x = new Tensor(new Float32Array(BATCH * 3 * 224 * 224).map(Math.random), [BATCH, 3, 224, 224]);
for (let done = 0; done < Number(process.argv[3]); done += BATCH) await session.run({ x });
