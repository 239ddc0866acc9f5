foreach name : [
  'evaluator', 'examples', 'filters', 'goals', 'lookahead', 'plans', 'prover', 'query', 'race', 'realist', 'records',
  'rules', 'search', 'signatures', 'symmetry', 'tactics', 'training',
]
  extensions += 'psi/engine' / name
endforeach
