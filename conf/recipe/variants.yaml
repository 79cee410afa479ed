# A build is for one Python and one SLEPc. Choose others with --variant python=3.13, say.
python: ["3.12"]
slepc: ["3.24"]
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
