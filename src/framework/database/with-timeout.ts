/** The promise's outcome, or that of `otherwise` once the time is up. The promise itself runs on. */
export async function withTimeout<T>(
  milliseconds: number,
  promise: Promise<T>,
  otherwise: () => T,
): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<void>((resolve) => (timer = setTimeout(resolve, milliseconds)));
  try {
    return await Promise.race([promise, timeUp.then(otherwise)]);
  } finally {
    clearTimeout(timer);
  }
}
