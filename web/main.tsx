import { render } from 'preact';
import { App } from './frame/app.js';
import { refreshSession } from './session.js';

void refreshSession();
render(<App />, document.getElementById('app')!);
