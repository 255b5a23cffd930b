import { type Column, type Key, keyOf } from '../../database/mapping/column';
import type { Tree } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import type { Statement } from '../../database/connection';
import { chunksOf } from '../../database/sql/chunks';
import type { Rows } from '../../database/sql/rows';
import { selectList, selectStatement, updateStatement } from '../../database/sql/statements';
import { idOf } from '../../objects/entry';
import { showRow } from '../../trace/plain-value';
import type { RowChange } from '../find/row-change';
import { keyParameter, type StatementSender, valueFrom } from '../write/statement-sender';

/** A row of a tree, with only the columns that give it its place. */
export interface TreeNode {
  readonly values: Snapshot;
  /** If this flush has inserted or moved it. */
  row?: RowChange;
}

/** SQLite limits the depth of a condition. */
const KEYS_PER_QUERY = 200;

/** As much of a tree as a flush has read. What it reads stays locked, so that no other transaction moves it meanwhile. */
export class Outline {
  /** By the columns that a parent link refers to. */
  readonly #nodes = new Map<Key | undefined, TreeNode>();
  readonly #columns: readonly Column[];

  constructor(
    private readonly sender: StatementSender,
    private readonly tree: Tree,
  ) {
    const { model, parent } = tree;
    const kept = tree.kind === 'nested-set' ? [tree.left, tree.right] : 'path' in tree ? [tree.path] : [];
    this.#columns = [...new Set([...model.primary, ...parent.referenced, ...parent.columns, ...kept])];
  }

  async readAll(placed: readonly RowChange[]): Promise<TreeNode[]> {
    const sql = `SELECT ${selectList(this.#columns)} FROM ${this.tree.model.sqlName}`;
    return this.#match(await this.#read({ sql }, this.sender.dialect.pastSnapshot), placed);
  }

  async readRows(rows: readonly RowChange[]): Promise<TreeNode[]> {
    const keys = rows.map((row) => row.model.primary.map((column) => keyParameter(row, column)));
    return this.#match(await this.#readWhere(this.tree.model.primary, keys), rows);
  }

  readAgain(nodes: readonly TreeNode[]): Promise<TreeNode[]> {
    const { primary } = this.tree.model;
    return this.#readWhere(primary, parametersOf(nodes, primary));
  }

  readChildren(nodes: readonly TreeNode[]): Promise<TreeNode[]> {
    const { columns, referenced } = this.tree.parent;
    return this.#readWhere(columns, parametersOf(nodes, referenced));
  }

  /** These nodes and all below them. Their ancestors are read too, for `lineOf`. */
  async readBranches(tops: readonly TreeNode[]): Promise<Set<TreeNode>> {
    const { columns, referenced } = this.tree.parent;
    const isCutOff = (node: TreeNode) => this.#hasParent(node) && !this.parentOf(node);
    for (let level = tops.filter(isCutOff); level.length > 0;) {
      const oneEach = new Map(level.map((node) => [keyOf(columns, node.values), node]));
      level = (await this.#readWhere(referenced, parametersOf([...oneEach.values()], columns))).filter(
        isCutOff,
      );
    }

    const branches = new Set(tops);
    // All the children of a new row are among the tops.
    for (let level = tops.filter((node) => !isNew(node)); level.length > 0;) {
      level = (await this.readChildren(level)).filter((node) => !branches.has(node));
      for (const node of level) branches.add(node);
    }
    return branches;
  }

  parentOf(node: TreeNode): TreeNode | undefined {
    const key = keyOf(this.tree.parent.columns, node.values);
    return key === undefined ? undefined : this.#nodes.get(key);
  }

  /** The node, its parent, and so on up to the root. */
  lineOf(node: TreeNode): TreeNode[] {
    const line = new Set([node]);
    for (const member of line) {
      const parent = this.parentOf(member);
      if (parent && line.has(parent))
        throw new Error(
          `${this.show(parent)} would be its own ancestor. Move its new parent out from under it too.`,
        );
      if (parent) line.add(parent);
      else if (this.#hasParent(member))
        throw new Error(
          `the parent of ${this.show(member)} cannot be read. Look for a row-level security policy that hides it, or a missing foreign key.`,
        );
    }
    return [...line];
  }

  /** Sets columns that only the tree uses. That is no edit of a row, so its version and its update date stay. */
  async write(set: readonly Column[], wanted: ReadonlyMap<TreeNode, readonly unknown[]>): Promise<void> {
    const { dialect } = this.sender;
    const { model } = this.tree;
    const rows: unknown[][] = [];
    for (const [node, values] of wanted) {
      if (set.every((column, index) => column.matches(node.values[column.slot], values[index]))) continue;
      rows.push([...values, ...parametersOf([node], model.primary).flat()]);
    }
    const fixed = model.updateDate
      ? [`${model.updateDate.sqlName} = ${model.sqlName}.${model.updateDate.sqlName}`]
      : [];
    for (const [start, end] of chunksOf(dialect, rows, dialect.rowsPerUpdate?.(set.length)))
      await this.sender.send(
        updateStatement(dialect, model, { set, fixed, where: model.primary }, rows.slice(start, end)),
      );
  }

  show({ values }: TreeNode): string {
    const { model } = this.tree;
    return showRow(
      model.name,
      idOf(model, ({ slot }) => values[slot]),
    );
  }

  #hasParent({ values }: TreeNode): boolean {
    return keyOf(this.tree.parent.columns, values) !== undefined;
  }

  #match(nodes: TreeNode[], rows: readonly RowChange[]): TreeNode[] {
    const byKey = new Map(rows.map((row) => [keyOf(row.model.primary, row.after), row]));
    for (const node of nodes) node.row = byKey.get(keyOf(this.tree.model.primary, node.values));
    return nodes;
  }

  async #readWhere(where: readonly Column[], rows: Rows): Promise<TreeNode[]> {
    const { dialect } = this.sender;
    const lock = dialect.singleConnection ? '' : (dialect.pastSnapshot ?? ' FOR SHARE');
    const found = [];
    for (const [start, end] of chunksOf(dialect, rows, KEYS_PER_QUERY)) {
      const statement = selectStatement(
        dialect,
        this.tree.model,
        this.#columns,
        where,
        rows.slice(start, end),
      );
      found.push(await this.#read(statement, lock));
    }
    return found.flat();
  }

  async #read({ sql, parameters }: Statement, lock = ''): Promise<TreeNode[]> {
    const { records } = await this.sender.send({ sql: sql + lock, parameters });
    return records.map((record) => {
      const values: Snapshot = [];
      for (const column of this.#columns) values[column.slot] = valueFrom(record, column);
      // A row with no value to be referred to by is nobody's parent.
      const key = keyOf(this.tree.parent.referenced, values);
      const node = this.#nodes.get(key) ?? { values };
      if (key !== undefined) this.#nodes.set(key, node);
      return node;
    });
  }
}

export function isNew({ row }: TreeNode): boolean {
  return row?.operation === 'insert';
}

export function parametersOf(nodes: readonly TreeNode[], columns: readonly Column[]): Rows {
  return nodes.map(({ values }) => columns.map((column) => column.parameter(values[column.slot])));
}
