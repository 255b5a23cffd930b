import { html } from 'hono/html';
import type { Rows } from '../../lessons/scratch/scratch';
import type { Html } from '../../views/layout';
import type { Step } from '../recorder';

/** An employee or a document, as the three tables show either. */
interface Line {
  readonly key: string;
  readonly name: string;
  readonly amount: number;
}

interface State {
  readonly kind: 'memory' | 'transaction' | 'committed';
  readonly title: string;
  readonly rows: Rows | undefined;
  /** The state that it is compared with, and what a difference from that means. */
  readonly reference: Rows;
  readonly note: string;
}

export function statesView({ memory, transaction, committed }: Step, start: Rows): Html {
  const states: State[] = [
    {
      kind: 'memory',
      title: 'Objects in memory',
      rows: memory,
      reference: transaction ?? committed,
      note: 'not in the database',
    },
    {
      kind: 'transaction',
      title: 'This transaction sees',
      rows: transaction,
      reference: committed,
      note: 'not committed',
    },
    { kind: 'committed', title: 'Committed', rows: committed, reference: start, note: 'stored' },
  ];
  const isDocuments = start.documents.length > 0;
  const linesOf = isDocuments ? documentLines : employeeLines;
  const keys = [
    ...new Set([start, committed, transaction ?? committed, memory].flatMap(linesOf).map(({ key }) => key)),
  ];

  const tables = states.map(({ kind, title, rows, reference, note }) => {
    const body = keys.map((key) => {
      const [line, other] = [rows ?? reference, reference].map((state) =>
        linesOf(state).find((candidate) => candidate.key === key),
      );
      if (!line)
        return html`<tr class="absent">
          <td class="key">${key}</td>
          <td colspan="3">${kind === 'memory' && !isDocuments ? 'not loaded' : 'none'}</td>
        </tr>`;
      const differs = line.name !== other?.name || line.amount !== other.amount;
      return html`<tr class="${differs && 'changed'}">
        <td class="key">${key}</td>
        <td>${line.name}</td>
        <td class="number">${line.amount}</td>
        <td class="note">${differs && note}</td>
      </tr>`;
    });
    return html`<div class="state ${kind}">
      <h3>${title}</h3>
      ${
        rows
          ? html`<table aria-label="${title}">
              ${body}
            </table>`
          : html`<p class="absent">No transaction is open.</p>`
      }
    </div>`;
  });
  return html`<div class="states">${tables}</div>`;
}

function employeeLines({ employees }: Rows): Line[] {
  return employees.map(({ id, lastName, salary }) => ({ key: `#${id}`, name: lastName, amount: salary }));
}

function documentLines({ documents }: Rows): Line[] {
  return documents.map(({ id, name, size }) => ({ key: id ? `#${id}` : 'new', name, amount: size }));
}
