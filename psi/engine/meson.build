foreach name : [
  'evaluator', 'examples', 'filters', 'lookahead', 'prover', 'query', 'realist', 'records',
  'rounds', 'search', 'signatures', 'strategy', 'support', 'symmetry', 'training', 'witnesses',
]
  extensions += 'psi/engine' / name
endforeach
