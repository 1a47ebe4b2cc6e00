/** One value of the key: the text as stored, with `${VAR}` as typed. */
export interface Version {
  readonly text: string;
  readonly revision: string;
}

/** The revision of a key that does not exist, which is how etcd compares it. */
export const NO_REVISION = '0';
