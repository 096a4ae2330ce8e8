// The apps that install the package. Their table in docs/compatibility.md must agree.
const nest = (version, swagger) => ({
  '@nestjs/common': version,
  '@nestjs/core': version,
  '@nestjs/microservices': version,
  '@nestjs/platform-express': version,
  '@nestjs/platform-fastify': version,
  '@nestjs/swagger': swagger,
  '@types/node': '20',
  ajv: '8',
  'class-transformer': '0.5',
  rxjs: '7',
  'sql.js': '1',
});

const JEST = { jest: '30', 'ts-jest': '29', '@types/jest': '30' };

const NEST_10 = {
  name: 'nest-10',
  node: '20',
  from: 'tarball',
  type: 'commonjs',
  compilerOptions: { module: 'commonjs', moduleResolution: 'node10' },
  dependencies: {
    ...nest('10', '8'),
    typeorm: '0.3',
    typescript: '5',
    'class-validator': '0.14',
    'reflect-metadata': '0.1',
  },
};

export const APPS = [
  NEST_10,
  {
    ...NEST_10,
    name: 'nest-10-swagger-7',
    dependencies: { ...NEST_10.dependencies, '@nestjs/swagger': '7' },
  },
  {
    name: 'nest-11',
    node: '22',
    from: 'git',
    type: 'commonjs',
    swc: true,
    jest: true,
    compilerOptions: { module: 'node16', moduleResolution: 'node16' },
    dependencies: {
      ...nest('11', '11'),
      ...JEST,
      '@swc/core': '1',
      typeorm: '0.3',
      typescript: '5',
      'class-validator': '0.14',
      'reflect-metadata': '0.2',
    },
  },
  {
    name: 'nest-12',
    node: '24',
    from: 'tarball',
    type: 'module',
    jest: true,
    compilerOptions: { module: 'esnext', moduleResolution: 'bundler' },
    dependencies: {
      ...nest('12', '12'),
      ...JEST,
      typeorm: '1',
      typescript: '~6.0',
      'class-validator': '0.15',
      'reflect-metadata': '0.2',
    },
  },
];

const lowest = (name, like, version, swagger, more) => {
  const { dependencies, ...app } = APPS.find((one) => one.name === like);
  const all = { ...dependencies, ...nest(version, swagger), ...more };
  // The first packages of Nest 11 name Nest 10 as their peer.
  const npmrc = 'legacy-peer-deps=true';
  return { ...app, name, from: 'tarball', swc: false, jest: false, npmrc, dependencies: all };
};

/** The lowest version of each peer range. Each runs only when it is named. */
export const LOWEST_APPS = [
  lowest('lowest-10', 'nest-10', '10.2.0', '7.1.16', {
    'class-validator': '0.14.0',
    rxjs: '7.2.0',
    'reflect-metadata': '0.1.13',
  }),
  lowest('lowest-swagger-8', 'nest-10', '10', '8.0.0'),
  lowest('lowest-11', 'nest-11', '11.0.0', '11.0.0', { 'reflect-metadata': '0.2.0' }),
  // Some of Nest's packages have no 12.0.0.
  lowest('lowest-12', 'nest-12', '12.0.1', '12.0.0', { typeorm: '1.0.0' }),
];
