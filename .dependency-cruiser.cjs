const layers = ['cli', 'api', 'datasets', 'src', 'storage', 'indexer'];

module.exports = {
  forbidden: [
    ...layers.slice(1).map((layer, above) => ({
      name: `${layer}-imports-point-down`,
      severity: 'error',
      from: { path: `^${layer}/` },
      to: { path: `^(${layers.slice(0, above + 1).join('|')})/` },
    })),
    {
      name: 'indexer-is-pure',
      severity: 'error',
      from: { path: '^indexer/' },
      to: { pathNot: '^indexer/' },
    },
    {
      name: 'web-talks-only-http',
      severity: 'error',
      from: { path: '^web/' },
      to: { path: `^(${layers.join('|')})/` },
    },
    {
      name: 'web-components-know-no-page',
      severity: 'error',
      from: { path: '^web/components/' },
      to: { path: '^web/(pages|frame|upload)/' },
    },
    {
      name: 'client-runs-in-browsers',
      severity: 'error',
      from: { path: '^client/' },
      to: { pathNot: ['^client/', 'node_modules/apache-arrow/'] },
    },
    {
      name: 'client-loads-arrow-lazily',
      severity: 'error',
      from: { path: '^client/' },
      to: { path: 'node_modules/', dependencyTypesNot: ['type-only', 'dynamic-import'] },
    },
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only', 'dynamic-import'] } },
    },
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
