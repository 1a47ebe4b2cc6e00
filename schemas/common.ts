import { z } from 'zod';

/** Text that names a file or a module, where a backslash is a separator and never an escape. */
export const locators = z.registry<{ kind: 'path' | 'type' }>();

export const text = (description: string): z.ZodString => z.string().min(1).describe(description);

export const path = (description: string): z.ZodString =>
  text(description).register(locators, { kind: 'path' });

export const typeReference = (description: string): z.ZodString =>
  text(description).register(locators, { kind: 'type' });

export const enabled = z.boolean().describe('Set to false to leave this out. The default is true.');

export const milliseconds = (description: string): z.ZodNumber =>
  z.number().positive().describe(description);
