extensions += ['psi/graph/_build', 'psi/graph/_edges', 'psi/graph/layout']
