// Where the services' programs are kept, and how each is fetched.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const cacheFolder =
  process.env.TILEHOUSE_SERVICES_CACHE ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'tilehouse', 'services');

export const javaPath = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, 'bin', 'java') : 'java';

/** Options that trade a JVM's top speed for a quick start and little memory. */
export const smallJvm = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Djava.net.preferIPv4Stack=true'];

export const canRun = (command, ...args) => spawnSync(command, args).status === 0;

export const javaLack = () =>
  !canRun(javaPath, '-version') && 'Java 17 or later is not on PATH or in JAVA_HOME';

/** Runs an installer, or throws with `advice` if there is none. */
export function runInstaller(command, args, advice) {
  const { status, error } = spawnSync(command, args, { stdio: 'inherit' });
  if (error) throw new Error(`${command} could not be run (${error.code}). ${advice}`);
  if (status !== 0) throw new Error(`${command} failed, as it says above. Check the network, and try again.`);
}

/** A folder of the cache, which appears whole once `fill` has filled it. */
export function cached(name, fill) {
  const folder = join(cacheFolder, name);
  return {
    folder,
    exists: () => existsSync(folder),
    fetch() {
      if (existsSync(folder)) return;
      console.log(`Fetching ${name} into ${cacheFolder}`);
      mkdirSync(cacheFolder, { recursive: true });
      const scratch = mkdtempSync(`${folder}.fetching-`);
      try {
        const filled = join(scratch, name);
        fill(filled, scratch);
        if (!existsSync(folder)) renameSync(filled, folder);
      } finally {
        rmSync(scratch, { recursive: true, force: true });
      }
    },
  };
}

/** The jars of these `group:artifact:version` coordinates on Maven Central, with all that they depend on. */
export function mavenJars(name, coordinates) {
  const jars = cached(name, (folder, scratch) => {
    const dependencies = coordinates.map((text) => {
      const [group, artifact, version] = text.split(':');
      return `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version></dependency>`;
    });
    const pom = join(scratch, 'pom.xml');
    writeFileSync(
      pom,
      `<project><modelVersion>4.0.0</modelVersion><groupId>tilehouse</groupId><artifactId>${name}</artifactId>
      <version>0</version><dependencies>${dependencies.join('')}</dependencies></project>`,
    );
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies';
    runInstaller(
      'mvn',
      ['--batch-mode', '--quiet', '--file', pom, goal, `-DoutputDirectory=${folder}`],
      'Install Maven, as with `apt install maven` or `brew install maven`.',
    );
  });
  return {
    lack: () => javaLack() || (!jars.exists() && `\`npm run services -- --fetch\` has not fetched ${name}`),
    fetch: jars.fetch,
    /** Arguments for `java`, ahead of the main class. */
    javaArgs: ['-Xmx512m', ...smallJvm, '-cp', join(jars.folder, '*')],
  };
}
