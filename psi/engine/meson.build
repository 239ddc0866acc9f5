foreach name : [
  'evaluator', 'examples', 'filters', 'lookahead', 'plans', 'prover', 'query', 'race', 'realist', 'records',
  'rounds', 'search', 'signatures', 'strategy', 'support', 'symmetry', 'training',
]
  extensions += 'psi/engine' / name
endforeach
