import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findBucket, findCredentials } from '../../storage/s3/settings.js';
import { folderOf } from '../support/workspace.js';

test('keys, region and endpoint come from the environment, else from the chosen profile', () => {
  const keys =
    '[default]\naws_access_key_id=A\n\n# work\n[ lab ]\r\nAWS_ACCESS_KEY_ID = B \r\naws_secret_access_key = s/+=\r\n';
  for (const encoding of ['utf8', 'utf16le']) {
    const folder = folderOf({
      keys: Buffer.from(`\ufeff${keys}`, encoding),
      config: '[profile lab]\nregion = eu-west-1',
    });
    const env = {
      AWS_SHARED_CREDENTIALS_FILE: join(folder, 'keys'),
      AWS_CONFIG_FILE: join(folder, 'config'),
    };
    const lab = { ...env, AWS_PROFILE: 'lab' };
    expect(() => findCredentials(env)).toThrow('profile "default"');
    expect(findCredentials(lab)).toEqual({ keyId: 'B', secret: 's/+=' });
    expect(findCredentials({ ...lab, AWS_ACCESS_KEY_ID: 'C', AWS_SECRET_ACCESS_KEY: 't' }).keyId).toBe('C');
    expect(findBucket('scans', lab)).toMatchObject({
      origin: 'https://scans.s3.eu-west-1.amazonaws.com',
      path: '',
    });
    expect(findBucket('a.b', lab)).toMatchObject({
      origin: 'https://s3.eu-west-1.amazonaws.com',
      path: '/a.b',
    });
    expect(() => findBucket('scans', { ...env, AWS_ENDPOINT_URL: 'localhost:9000' })).toThrow(
      'starts with http',
    );
  }
});
