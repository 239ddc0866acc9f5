foreach name : ['builder', 'isomorphs', 'joins', 'overlap', 'sample', 'trie']
  extensions += 'psi/sharing' / name
endforeach
