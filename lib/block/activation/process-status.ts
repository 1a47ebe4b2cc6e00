/** Where an isolated plugin runs. */
export interface ProcessStatus {
  /** The id of its process; undefined between a death and the restart. */
  readonly pid: number | undefined;
  /** Resident bytes of that process, which a group shares. */
  readonly memory: number | undefined;
  /** How often this version has been started again after a death. */
  readonly restarts: number;
  /** The `group` of its settings. */
  readonly group: string | undefined;
}

/** "process 4711, 62 MB, 1 restart", in all the commands and consoles. */
export function describeProcess({ pid, memory, restarts, group }: ProcessStatus): string {
  const where = pid === undefined ? 'a process that is being started again' : `process ${pid}`;
  return [
    group === undefined ? where : `${where} of group ${group}`,
    ...(memory ? [`${Math.round(memory / 2 ** 20)} MB`] : []),
    restarts === 1 ? '1 restart' : `${restarts} restarts`,
  ].join(', ');
}
