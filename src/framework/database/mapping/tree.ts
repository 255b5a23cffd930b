import type { EntityMetadata } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { Column } from './column';
import type { ClosureTable, Model, Tree } from './model';

/** Nothing for an adjacency list, which is an ordinary link and no more. */
export function treeOf(model: Model, modelOf: (metadata: EntityMetadata) => Model): Tree | undefined {
  const { treeType, closureJunctionTable, materializedPathColumn } = model.metadata;
  const link = model.links.find(({ metadata }) => metadata.isTreeParent);
  if (!link) return undefined;
  const base = { model, parent: link.foreignKey };
  const own = (column: ColumnMetadata | undefined) => (column && model.column(column)) as Column;
  switch (treeType) {
    case 'closure-table':
      return { ...base, kind: treeType, ...closureOf(model, modelOf(closureJunctionTable)) };
    case 'materialized-path': {
      const steps = link.metadata.joinColumns.map(({ referencedColumn }) => own(referencedColumn));
      return { ...base, kind: treeType, path: own(materializedPathColumn), steps };
    }
    case 'nested-set': {
      const { nestedSetLeftColumn, nestedSetRightColumn } = model.metadata;
      return { ...base, kind: treeType, left: own(nestedSetLeftColumn), right: own(nestedSetRightColumn) };
    }
    default:
      return undefined;
  }
}

function closureOf(
  { primary }: Model,
  closure: Model,
): Pick<ClosureTable, 'closure' | 'ancestor' | 'descendant'> {
  const side = (type: ColumnMetadata['closureType']) =>
    primary.flatMap((key) =>
      closure.columns.filter(
        ({ metadata }) => metadata.closureType === type && metadata.referencedColumn === key.metadata,
      ),
    );
  return { closure, ancestor: side('ancestor'), descendant: side('descendant') };
}

export function unsupportedPartOfTree(metadata: EntityMetadata): string | undefined {
  const { treeType, treeParentRelation, tableType, parentEntityMetadata } = metadata;
  if (!treeType || treeType === 'adjacency-list') return undefined;
  if (!treeParentRelation) return `it is a ${treeType} tree with no @TreeParent`;
  const isOnlyPart = tableType === 'entity-child' && !parentEntityMetadata.treeType;
  return isOnlyPart
    ? `it is a tree, and ${parentEntityMetadata.name}, whose table it shares, is not`
    : undefined;
}
