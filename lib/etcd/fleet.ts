import type { EtcdMember } from './report';
import type { EtcdConfigurationSource } from './source';

/** The members, and the revision of the key when they were read. */
export interface Fleet {
  readonly revision: string;
  readonly members: readonly EtcdMember[];
}

export async function readFleet(source: EtcdConfigurationSource): Promise<Fleet> {
  const members = await source.members();
  return { members, revision: source.readDocument().revision };
}

/** How far a member is with `revision`, which it may not have seen yet. */
export function stateAt(revision: string, member: EtcdMember): EtcdMember['state'] {
  return member.revision === revision ? member.state : 'applying';
}

/** Each problem once, with who has it, as the members of a fleet mostly fail alike. */
export function groupProblems(
  members: readonly EtcdMember[],
): { message: string; names: string[] }[] {
  const groups = new Map<string, string[]>();
  for (const { name, problems } of members) {
    for (const { message } of problems) {
      if (!groups.has(message)) groups.set(message, []);
      groups.get(message)!.push(name);
    }
  }
  return [...groups].map(([message, names]) => ({ message, names }));
}
