import { signal } from '@preact/signals';
import type { Problem, Route, Routes } from '../protocol';

export const connection = signal<'open' | 'lost' | 'refused'>('open');

class ApiError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.reason);
  }
}

/** Takes the token out of the address, where it would show in history and on a shared screen. */
function token(): string {
  const given = /^#token=([\w-]+)/.exec(location.hash)?.[1];
  if (given) {
    sessionStorage.setItem('token', given);
    history.replaceState(null, '', '/');
  }
  return sessionStorage.getItem('token') ?? '';
}

export async function call<R extends Route>(
  route: R,
  body?: Routes[R]['request'],
): Promise<Routes[R]['response']> {
  const [method, address] = route.split(' ') as [string, string];
  let response: Response;
  try {
    response = await fetch(address, {
      method,
      headers: { Authorization: `Bearer ${token()}`, 'Content-Type': 'application/json' },
      body: body && JSON.stringify(body),
    });
  } catch {
    connection.value = 'lost';
    throw new ApiError({ code: 'OFFLINE', reason: 'The console does not answer.', fix: '' });
  }
  connection.value = response.status === 401 ? 'refused' : 'open';
  const answer: unknown = await response.json();
  if (!response.ok) throw new ApiError(answer as Problem);
  return answer as Routes[R]['response'];
}

export function problemOf(error: unknown): Problem {
  return error instanceof ApiError
    ? error.problem
    : { code: 'FAILED', reason: String(error), fix: '' };
}
