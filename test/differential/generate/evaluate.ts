/**
 * Runs the source of a mapping, and returns its classes. It knows only the shape that `sourceOf` writes, one
 * declaration to a line. TypeScript's compiler would take longer than the programs do.
 */
export function evaluate(source: string, scope: object): Record<string, any> {
  const names: string[] = [];
  const declarations: string[] = [];
  const decorations: string[] = [];
  for (const line of source.split('\n')) {
    const [, decorators, declaration] = /^ *(?:@(.*?\)) (?=\w))?(.*)$/.exec(line);
    const [, isClass, name] = /^(class )?(\w*)/.exec(declaration);
    if (isClass) names.push(name);
    // A field would hide the accessor of a lazy relation.
    if (declaration !== `${name};`) declarations.push(declaration);
    const target = isClass ? name : `${names.at(-1)}.prototype, '${name}'`;
    for (const decorator of decorators?.split(' @') ?? []) decorations.push(`${decorator}(${target});`);
  }
  const code = [...declarations, ...decorations, `return { ${names} };`].join('\n');
  return new Function(...Object.keys(scope), code)(...Object.values(scope));
}
