// The apps that install the package. Their table in docs/getting-started.md must agree.
const nest = (version, swagger) => ({
  '@nestjs/common': version,
  '@nestjs/core': version,
  '@nestjs/microservices': version,
  '@nestjs/platform-express': version,
  '@nestjs/platform-fastify': version,
  '@nestjs/swagger': swagger,
  '@types/node': '20',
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
