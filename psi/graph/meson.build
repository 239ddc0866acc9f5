extensions += ['psi/graph/_build', 'psi/graph/layout']
