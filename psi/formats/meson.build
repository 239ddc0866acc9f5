extensions += [
  'psi/formats/_names', 'psi/formats/_parser', 'psi/formats/_lg', 'psi/formats/_rows', 'psi/formats/_gfu',
]
extensions += ['psi/formats/_tables']
