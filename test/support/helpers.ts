/** A promise that the test opens, to put the steps of a race in order. */
export function gate() {
  let open;
  const passed = new Promise((resolve) => (open = resolve));
  return Object.assign(passed, { open: (value?) => open(value) });
}

export class Failure extends Error {}

export function fail(): never {
  throw new Failure('on purpose');
}

/** The error that the promise rejects with. It is an error of the test if there is none. */
export function errorOf(promise: Promise<unknown>): Promise<any> {
  return promise.then(
    () => Promise.reject(new Error('Expected a rejection, but the promise resolved.')),
    (error) => error,
  );
}

export const range = (length: number) => Array.from({ length }, (_, index) => index);
