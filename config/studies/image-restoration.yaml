title: Removal of salt-and-pepper noise

# A problem for each level of noise, and each file in image-restoration/images or else two sample images.
python: image-restoration/restoration.py
problems: {set: own}

solvers: [HZ, DK, PRP+, MDL3+]

# Grey levels run from 0 to 255, and no entry of the gradient exceeds 4.
protocol: {gtol: 1e-2, max_iterations: 1000}

solutions: true   # image-restoration.smk draws them

analysis:
  measures: [cost, cpu_time]
  table: [nit, cpu_time, psnr]
