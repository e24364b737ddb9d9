version: 1
doc: Take off white noise, grain or a camera's correlated noise, and say which it was.
params:
  sigma: null
  patch: null
  radius: 10
  weights: threshold
nodes:
  source: {type: source.file}
  noise: {type: estimate.noise, in: {image: source, valid: source.valid}, with: {sigma: $sigma}}

  # One of these two does the work, and the other passes the picture on.
  nl_bayes: {type: denoise.nl_bayes, in: {image: source, noise: noise.spectrum}}
  nl_means:
    type: denoise.nl_means
    in: {image: nl_bayes, valid: source.valid, sigma: noise.white}
    with: {patch: $patch, radius: $radius, weights: $weights}

  announce: {type: findings.announce, in: {image: nl_means, findings: noise.findings}}
  denoised: {type: sink.file, in: {image: announce}}
  findings: {type: sink.record, in: {record: noise.findings}}
