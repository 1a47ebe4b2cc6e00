import type { Declared, ExtensionDeclaration } from '../composition/declarations/declaration';
import { ownDeclaration, readDeclaration } from '../composition/declarations/declaration-reader';
import type { RegisterEvent } from '../composition/model/events';
import type { ExtensionInfo, ExtensionTypeInfo } from '../composition/model/model';
import type { TypeNode } from '../composition/model/nodes';
import { Runtime } from '../composition/runtime';
import { REGISTERED } from '../composition/upgrade/registry';
import { type Contract, isContract, type Params } from '../core/contract';
import { combineErrors, PluginError } from '../core/errors';
import type { Class } from '../core/values';
import { didYouMean } from '../core/wording';
import { invalid, type TestHostOptions } from './options';
import type { Subject, Version } from './subject';

/** Starts an extension under a host that has a slot for each of its plugs. */
export async function startAsExtension(first: Version, options: TestHostOptions): Promise<Subject> {
  const { contracts = [], fakes = [], with: others = [] } = options;
  const { startTimeout, stopTimeout, drainTimeout, parentContainer } = options;
  const declared = declarationOf(first.type);
  const runtime = new Runtime({ startTimeout, stopTimeout, drainTimeout, parentContainer });
  // Problems are thrown, so they need no warning too.
  runtime.on('problem', () => {});

  const paramsOf = new WeakMap<ExtensionInfo, Params>();
  runtime.on('plugged', ({ extension, params }) => {
    if (!paramsOf.has(extension)) paramsOf.set(extension, params);
  });
  let current!: ExtensionInfo;
  const findCurrent = (): ExtensionInfo | undefined =>
    runtime
      .elements('ExtensionInfo')
      .find(({ parent, state }) => isSubject(parent) && state === 'started');
  const requireStarted = (): void => {
    const found = findCurrent();
    if (found) return void (current = found);
    throw new PluginError('START_FAILED', runtime.explain(declared.name).reasons.join('\n'), {
      culprit: declared.name,
      fix: 'Fill its required slots with the option `fakes` or `with`.',
    });
  };

  runtime.registerWith(first.type, first.parameters);
  runtime.register(hostFor(declared, contracts), ...fakeClasses(declared, fakes), ...others);
  await runtime.start();
  try {
    const untried = declared.plugs.length === 0 && runtime.problems.length === 0;
    if (untried) await runtime.create(first.type);
    if (runtime.problems.length > 0) throw combineErrors(runtime.problems);
    requireStarted();
  } catch (error) {
    await runtime.stop();
    throw error;
  }

  return {
    get object() {
      return current.object;
    },
    get params() {
      return paramsOf.get(current) ?? {};
    },
    runtime,
    async replace(old, next) {
      const failures = await runtime.replaceWith(old.type, next.type, next.parameters);
      if (failures.length === 0) return requireStarted();
      current = findCurrent() ?? current;
      throw combineErrors(failures);
    },
    stop: () => runtime.stop().then(() => runtime.problems),
  };
}

/** Neither a name nor `instanceof` tells it from the others, but its place does: it is the first. */
function isSubject(type: ExtensionTypeInfo): boolean {
  return type.parent.name === REGISTERED && (type as TypeNode).spec.position === 0;
}

function declarationOf(type: Class): Declared {
  const raw = ownDeclaration(type);
  if (raw) return readDeclaration(raw, type);
  throw invalid(
    'The first argument must be a class that declares plugs or slots.',
    'For a plugin of a manager, pass { lifecycle: true }, or false if it is not to be started.',
  );
}

function hostFor({ plugs }: Declared, contracts: readonly Contract[]): Class {
  const wanted = new Map(plugs.map((plug) => [plug.contractName, plug.contract]));
  for (const contract of contracts) wanted.set(contract.name, contract);
  // The core has these slots already.
  for (const core of ['Startup', 'Discovery']) wanted.delete(core);
  const slots = [...wanted].map(([contractName, contract]) => ({
    contract: contract ?? contractName,
    multiple: true,
    autoPlug: false,
    onRegistered: 'choose',
  }));
  return class TestHost {
    static extension: ExtensionDeclaration = { plugs: [{ contract: 'Startup' }], slots };
    choose(event: RegisterEvent): void {
      if (isSubject(event.extensionType)) event.plug();
    }
    run(): void {}
  };
}

function fakeClasses(
  { slots, name }: Declared,
  fakes: NonNullable<TestHostOptions['fakes']>,
): Class[] {
  const known = slots.map(({ contractName }) => contractName);
  return fakes.map(({ object, name: fakeName, ...plug }) => {
    const contract = isContract(plug.contract) ? plug.contract.name : plug.contract;
    if (!known.includes(contract)) {
      throw invalid(`${name} has no slot for ${contract}.`, didYouMean(String(contract), known));
    }
    return class {
      static extension: ExtensionDeclaration = {
        name: fakeName ?? `Fake${contract}`,
        plugs: [plug],
      };
      constructor() {
        return object;
      }
    };
  });
}
