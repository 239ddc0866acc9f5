foreach name : ['embeddings', 'extraction', 'features', 'graph_counter', 'light_filters', 'part', 'postings', 'verifier']
  extensions += 'psi/collection' / name
endforeach
