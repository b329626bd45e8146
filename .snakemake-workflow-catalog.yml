usage:
  mandatory-flags:
    desc: >-
      First install tdsflow beside Snakemake, with pip and this repository's git URL at the tag
      that you deploy. With no target, the workflow reproduces the paper; `demo` needs no network.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
