project(
  'psimine', 'cpp',
  meson_version: '>=1.1',
  default_options: ['buildtype=release', 'b_ndebug=if-release', 'cpp_std=c++17'],
)

fs = import('fs')
py = import('python').find_installation(pure: false, modules: ['Cython'])
threads = dependency('threads')

checked = get_option('checked')
directives = [
  'boundscheck=@0@,initializedcheck=@0@'.format(checked ? 'True' : 'False'),
  'wraparound=False,cdivision=True,auto_pickle=False',
]
if checked
  add_project_arguments(
    '-D_GLIBCXX_ASSERTIONS', '-fsanitize=undefined', '-fsanitize-undefined-trap-on-error',
    language: 'cpp',
  )
endif

# Each folder with Cython sources adds their paths, without the suffix, to this list. No two may have the same last part.
extensions = []
subdir('psi')
subdir('fsm')

# Cython warms up once for each batch. With a single batch, the other cores would wait for it.
batches = [{'psi/_cython_runtime': '_cython_runtime.cpp'}]
batch_size = (extensions.length() + 1) / 2
foreach first : range(0, extensions.length(), batch_size)
  batch = {}
  foreach index : range(first, first + batch_size)
    if index < extensions.length()
      batch += {extensions[index]: extensions[index].replace('/', '.') + '.cpp'}
    endif
  endforeach
  batches += batch
endforeach

sources = {}
generated = []
foreach batch : batches
  outputs = []
  foreach path, output : batch
    outputs += output
  endforeach
  translated = custom_target(
    output: outputs,
    depfile: outputs[0] + '.d',
    command: [
      py, files('tools/translate.py'), '@OUTPUT@',
      '--root', meson.project_source_root(), '--directives', ','.join(directives), '--depfile', '@DEPFILE@',
    ],
  )
  generated += translated
  index = 0
  foreach path, output : batch
    sources += {path: translated[index]}
    index += 1
  endforeach
endforeach

# Meson precompiles a header for each target, so one target compiles every source. The archive itself is never made.
compiled = static_library(
  'compiled', generated,
  cpp_pch: 'tools/precompiled.h',
  include_directories: 'tools',  # for a compiler that turns the precompiled form down
  dependencies: [py.dependency(), threads],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
  build_by_default: false,
)
foreach path, source : sources
  py.extension_module(
    fs.name(path),
    objects: compiled.extract_objects(source),
    dependencies: threads,
    subdir: fs.parent(path),
    install: true,
  )
endforeach

foreach package : ['fsm', 'mpi_jobs', 'psi']
  install_subdir(package, install_dir: py.get_install_dir(), install_tag: 'python-runtime')
endforeach
