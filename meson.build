project(
  'psimine', 'cpp', 'cython',
  meson_version: '>=1.1',
  default_options: ['buildtype=release', 'b_ndebug=if-release', 'cpp_std=c++17', 'cython_language=cpp'],
)

py = import('python').find_installation(pure: false)
checked = get_option('checked')

add_project_arguments(
  '-I', meson.project_source_root(),
  '-X', 'boundscheck=@0@,initializedcheck=@0@'.format(checked ? 'True' : 'False'),
  '-X', 'wraparound=False,cdivision=True,auto_pickle=False',
  '--shared', 'psi._cython_runtime',
  language: 'cython',
)
if checked
  add_project_arguments(
    '-D_GLIBCXX_ASSERTIONS', '-fsanitize=undefined', '-fsanitize-undefined-trap-on-error',
    language: 'cpp',
  )
endif

# The code behind memoryviews is compiled once, here, instead of into every extension.
runtime = custom_target(
  output: '_cython_runtime.cpp',
  command: [meson.get_compiler('cython').cmd_array(), '--cplus', '--generate-shared', '@OUTPUT@'],
)
py.extension_module('_cython_runtime', runtime, subdir: 'psi', install: true)

# Each folder with Cython sources adds their paths, without the suffix, to this list.
extensions = []
subdir('psi')
subdir('fsm')

fs = import('fs')
foreach path : extensions
  py.extension_module(
    fs.name(path), path + '.pyx',
    cython_args: ['--module-name', path.replace('/', '.')],
    include_directories: include_directories('.'),
    dependencies: dependency('threads'),
    subdir: fs.parent(path),
    install: true,
  )
endforeach

foreach package : ['fsm', 'mpi_jobs', 'psi']
  install_subdir(package, install_dir: py.get_install_dir(), install_tag: 'python-runtime')
endforeach
