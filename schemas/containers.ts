import { z } from 'zod';
import { enabled, text, typeReference } from './common';

const name = text('The name of the registration to take.').optional();

export const injectedValue = z.union(
  [
    z.strictObject({ value: z.unknown().describe('This value, as typed.') }),
    z.strictObject({ dependency: typeReference('The service of this type.'), name }),
    z.strictObject({
      optional: typeReference('The service of this type, or undefined if none is registered.'),
      name,
    }),
    z.strictObject({ all: typeReference('A list of every service of this type.') }),
  ],
  { error: '{ value: … }, { dependency: … }, { optional: … } or { all: … }' },
);

export const registration = z.strictObject({
  type: typeReference('What users ask for: a name, a contract, a class or a type alias.'),
  mapTo: typeReference('The class to construct. The default is the type itself.').optional(),
  name: text('Tells several registrations of one type apart.').optional(),
  enabled: enabled.optional(),
  lifetime: z
    .enum(['transient', 'singleton', 'scoped', 'resolution'])
    .describe(
      'One instance for each use (transient, the default), for the container (singleton), ' +
        'for each plugin (scoped) or for each call of resolve (resolution).',
    )
    .optional(),
  arguments: z.array(injectedValue).describe("The constructor's arguments.").optional(),
  properties: z
    .record(z.string(), injectedValue)
    .describe('Set after construction, by property name.')
    .optional(),
  methods: z
    .array(
      z.strictObject({
        name: text('The method to call.'),
        arguments: z.array(injectedValue).describe("The method's arguments.").optional(),
      }),
    )
    .describe('Called in order, after the properties are set.')
    .optional(),
});

export const containers = z
  .record(
    z.string(),
    z.strictObject({
      registrations: z.array(registration).describe('The services, in order.').optional(),
    }),
  )
  .describe('Dependency injection containers, by name.');
