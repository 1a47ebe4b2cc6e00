export interface SchemaIssue {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

/** What we need of a zod schema. It is a shape, since a plugin may bring its own copy of zod. */
export interface Schema<Output = unknown, Input = unknown> {
  safeParse(
    value: unknown,
  ):
    { success: true; data: Output } | { success: false; error: { issues: readonly SchemaIssue[] } };
  readonly '~standard'?: { readonly types?: { readonly input: Input } | undefined };
}

export function isSchema(value: unknown): value is Schema {
  return typeof (value as Partial<Schema> | null | undefined)?.safeParse === 'function';
}
