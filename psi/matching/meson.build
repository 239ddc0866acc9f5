foreach name : ['automorphisms', 'dualiso', 'enumerator', 'simulation', 'tail']
  extensions += 'psi/matching' / name
endforeach
