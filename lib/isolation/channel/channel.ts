import type { Duplex } from 'node:stream';
import { MAX_MESSAGE_BYTES } from './limits';

/** JSON text, or bytes from V8's serializer. */
export type Payload = string | Buffer;

export interface Message {
  /** 0 to 127. */
  readonly kind: number;
  readonly id: number;
  readonly payload: Payload;
}

// A frame is MARK, a byte with the kind and the TEXT bit, four for the id, four for the payload's
// length, and the payload. No UTF-8 text holds the mark, so stray output is noticed at once.
const MARK = 0xfb;
const TEXT = 0x80;
const HEADER = 10;

/** With all calls in one write, each process would sit idle while the other works through them. */
const MOST_IN_A_WRITE = 50;

/**
 * Messages over a stream, with few writes for all that are sent in one turn. Node's own channel
 * to a child would not do: it has no limit on size, and bad bytes on it end the parent.
 */
export class Channel {
  #outgoing: Message[] = [];
  #incoming: Buffer[] = [];
  #received = 0;
  #needed = 1;
  #isClosed = false;

  /** `onNonsense` hears of bytes that are no message, and of whatever `onMessage` throws. */
  constructor(
    private readonly stream: Duplex,
    private readonly onMessage: (message: Message) => void,
    private readonly onNonsense: () => void,
  ) {
    stream.on('data', (chunk: Buffer) => this.#receive(chunk));
  }

  send(kind: number, id: number, payload: Payload): void {
    const waiting = this.#outgoing.push({ kind, id, payload });
    if (waiting === 1) process.nextTick(this.flush);
    else if (waiting === MOST_IN_A_WRITE) this.flush();
  }

  readonly flush = (): void => {
    const messages = this.#outgoing;
    this.#outgoing = [];
    if (messages.length === 0 || this.#isClosed || !this.stream.writable) return;
    let size = 0;
    for (const { payload } of messages) size += HEADER + Buffer.byteLength(payload);
    const bytes = Buffer.allocUnsafe(size);
    let at = 0;
    for (const { kind, id, payload } of messages) {
      const isText = typeof payload === 'string';
      const length = isText ? bytes.write(payload, at + HEADER) : payload.copy(bytes, at + HEADER);
      bytes[at] = MARK;
      bytes[at + 1] = isText ? kind | TEXT : kind;
      bytes.writeUInt32LE(id, at + 2);
      bytes.writeUInt32LE(length, at + 6);
      at += HEADER + length;
    }
    this.stream.write(bytes);
  };

  /** Sends and delivers nothing more. The stream stays its owner's to close. */
  close(): void {
    this.#isClosed = true;
    this.#incoming = [];
  }

  #receive(chunk: Buffer): void {
    if (this.#isClosed) return;
    this.#incoming.push(chunk);
    this.#received += chunk.length;
    if (this.#received < this.#needed) return;
    const bytes = this.#incoming.length === 1 ? chunk : Buffer.concat(this.#incoming);
    try {
      const rest = bytes.subarray(this.#deliver(bytes));
      this.#incoming = rest.length > 0 ? [rest] : [];
      this.#received = rest.length;
    } catch {
      this.close();
      this.onNonsense();
    }
  }

  /** Delivers the whole frames, and says how many bytes they took. */
  #deliver(bytes: Buffer): number {
    let at = 0;
    this.#needed = 1;
    while (at < bytes.length && !this.#isClosed) {
      if (bytes[at] !== MARK) throw new Error('This is no frame.');
      const start = at + HEADER;
      const length = start <= bytes.length ? bytes.readUInt32LE(at + 6) : 0;
      if (length > MAX_MESSAGE_BYTES) throw new Error('The frame is too long.');
      const end = start + length;
      if (end > bytes.length) {
        this.#needed = end - at;
        break;
      }
      const kind = bytes[at + 1]!;
      const payload = kind & TEXT ? bytes.toString('utf8', start, end) : bytes.subarray(start, end);
      this.onMessage({ kind: kind & ~TEXT, id: bytes.readUInt32LE(at + 2), payload });
      at = end;
    }
    return at;
  }
}
