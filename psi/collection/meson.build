foreach name : ['extraction', 'features', 'light_filters', 'part', 'postings', 'verifier']
  extensions += 'psi/collection' / name
endforeach
extensions += 'psi/collection/containment'
