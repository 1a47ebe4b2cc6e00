import { basename } from 'node:path';
import { z } from 'zod';
import { MAX_BYTES } from '../configuration/limits';
import { TextConfigurationSource } from '../configuration/sources/text-source';
import type { Application } from './application';
import { elementsIn, findDescriptors } from './descriptors';
import { Editor } from './editor';
import { builtInForms } from './form-schema';
import { findTypes } from './found-types';
import { GraphView } from './graph';
import { Refusal } from './guards';
import { LastRead } from './last-read';
import { maskSnapshot } from './masking';
import { hasMembers, readMembers } from './members';
import { Meter } from './meter';
import type { Route, Routes } from './protocol';
import type { Endpoint } from './server';

const SMALL_BODY = 64 * 1024;
/** The largest configuration, with room for the escapes of JSON. */
const DOCUMENT_BODY = 2 * MAX_BYTES;

const path = z.array(z.union([z.string(), z.int().nonnegative()]));
const edit = z.discriminatedUnion('op', [
  z.object({ op: z.literal('set'), path, value: z.unknown() }),
  z.object({ op: z.literal('insert'), path, value: z.unknown() }),
  z.object({ op: z.literal('remove'), path }),
  z.object({ op: z.literal('move'), path, to: z.int().nonnegative() }),
]);

interface Handler<Request, Response> {
  /** It serves editing, which writes, reads modules or runs them, so `readOnly` refuses it. */
  readonly changes?: true;
  readonly body?: z.ZodType<Request>;
  readonly limit?: number;
  answer(request: Request): Response | Promise<Response>;
}

type Handlers = { [R in Route]: Handler<Routes[R]['request'], Routes[R]['response']> };

export interface Api {
  readonly endpoints: ReadonlyMap<string, Endpoint>;
  /** Lets go of the runtime. */
  close(): Promise<void>;
}

export function createApi({ runtime, isCopy }: Application, readOnly: boolean): Api {
  const { configuration } = runtime;
  const source = configuration instanceof TextConfigurationSource ? configuration : undefined;
  const editor = source && new Editor(source);
  const lastRead = source && editor && readOnly ? new LastRead(source, editor) : undefined;
  const document = lastRead ?? editor;
  const directory = configuration?.baseDirectory ?? process.cwd();
  const graph = new GraphView(runtime);
  const meter = new Meter(runtime, readOnly);
  const editing = (): Editor => {
    if (!editor) throw new Refusal(404, 'This runtime has no configuration that is kept as text.');
    return editor;
  };

  const handlers: Handlers = {
    'GET /api/status': {
      answer: () => ({
        project: basename(directory),
        views: [
          'Composition',
          'Configuration',
          'Metrics',
          ...(hasMembers(configuration) ? (['Members'] as const) : []),
        ],
        readOnly,
        isCopy,
        graphVersion: graph.version,
        revision: document?.revision,
      }),
    },
    'GET /api/graph': { answer: () => graph.read() },
    'POST /api/explain': {
      body: z.object({ subject: z.string() }),
      answer: ({ subject }) => graph.explain(subject),
    },
    'GET /api/snapshot': { answer: () => maskSnapshot(runtime.snapshot()) },
    'GET /api/figures': { answer: () => meter.figures() },
    'POST /api/elements': {
      body: z.object({ scope: z.string() }),
      answer: ({ scope }) => elementsIn(runtime, scope),
    },
    'POST /api/descriptors': {
      body: z.object({ name: z.string() }),
      answer: ({ name }) => findDescriptors(runtime, name),
    },
    'POST /api/readings': {
      body: z.object({ page: z.string().max(64), descriptors: z.array(z.string()).max(64) }),
      answer: ({ page, descriptors }) => meter.read(page, descriptors),
    },
    'POST /api/members': {
      body: z.object({ search: z.string() }),
      answer: ({ search }) => readMembers(configuration, search),
    },
    'GET /api/document': { answer: () => document?.read() ?? {} },
    'GET /api/forms': { answer: builtInForms },
    'GET /api/types': { changes: true, answer: () => findTypes(directory) },
    'POST /api/own-form': {
      changes: true,
      body: z.object({ role: z.enum(['settings', 'options']), type: z.string() }),
      answer: ({ role, type }) => editing().schemas.form(role, type),
    },
    'POST /api/draft': {
      changes: true,
      limit: DOCUMENT_BODY,
      body: z.object({ text: z.string(), edits: z.array(edit).max(1000) }),
      answer: ({ text, edits }) => editing().draft(text, edits),
    },
    'POST /api/save': {
      changes: true,
      limit: DOCUMENT_BODY,
      body: z.object({ text: z.string(), revision: z.string(), override: z.boolean().optional() }),
      answer: ({ text, revision, override = false }) =>
        editing()
          .save(text, revision, override)
          .then(() => ({})),
    },
  };

  const routes = Object.entries<Handler<unknown, unknown>>(handlers);
  return {
    endpoints: new Map(
      routes.map(([route, it]) => [route, readOnly && it.changes ? refusing : toEndpoint(it)]),
    ),
    close() {
      lastRead?.close();
      graph.close();
      return meter.close();
    },
  };
}

const refusing: Endpoint = {
  answer() {
    throw new Refusal(403, 'The console is read-only.');
  },
};

function toEndpoint({ body, limit = SMALL_BODY, answer }: Handler<unknown, unknown>): Endpoint {
  if (!body) return { answer };
  return {
    limit,
    answer(request) {
      const result = body.safeParse(request);
      if (!result.success) throw new Refusal(400, z.prettifyError(result.error));
      return answer(result.data);
    },
  };
}
