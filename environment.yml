# For building without root:
#     conda env create -f environment.yml && conda activate setbench && make
# docs/cuda.md says what to add for a GPU.
name: setbench
channels:
  - conda-forge
dependencies:
  - c-compiler
  - make
  - pkg-config
  - zlib
  - gmp
  - jansson
  - libarchive
  - libjpeg-turbo
  - libmatio
  - libpng
  - protobuf-c
  - onnx # for its schema
  - cmocka
  - gnuplot
  - curl
