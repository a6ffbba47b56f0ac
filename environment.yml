# dmodel's dependencies from conda-forge, for those who have their DOLFINx from there.
# Then: pip install --no-deps .
name: dmodel
channels:
  - conda-forge
dependencies:
  - python=3.12
  - fenics-dolfinx=0.11
  - petsc=*=real_*
  - mpich
  - defusedxml>=0.7
  - h5py>=3.11
  - jinja2>=3.1
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2
  - openpyxl>=3.1
  - pillow>=10
  - psutil>=5.9
  - pydantic>=2.9
  - python-gmsh>=4.13
  - pyvista>=0.45
  - rich>=13
  - scipy>=1.14
  - sympy>=1.13
  - tomli-w>=1
  - pip
