foreach name : ['census', 'copies', 'rewiring']
  extensions += 'psi/discovery' / name
endforeach
