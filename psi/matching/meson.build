foreach name : ['automorphisms', 'dualiso', 'enumerator', 'guide', 'simulation', 'tail']
  extensions += 'psi/matching' / name
endforeach
