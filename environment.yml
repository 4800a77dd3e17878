# conda env create -f environment.yml; Binder reads this file too.
# Packages come through pip, so that their versions are exactly the tested ones.
name: labkit
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - -e .
