export const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

export const range = (start, end) => Array.from({ length: end - start }, (_, index) => start + index);

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
