export const aFunction = { expected: 'a function', accepts: (value: unknown) => typeof value === 'function' };

export const wholeNumber = (least: number) => ({
  expected: `a whole number, ${least} or more`,
  accepts: (value: unknown) => value === Infinity || (Number.isInteger(value) && (value as number) >= least),
});
