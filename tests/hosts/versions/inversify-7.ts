import * as v7 from 'inversify-under-test';

// The tests are written with Inversify 8's calls, where these are sync. In 7 the sync ones have other names.

export * from 'inversify-under-test';

export class Container extends v7.Container {
  load = this.loadSync;
  unload = this.unloadSync;
  rebind = this.rebindSync;
  unbind = this.unbindSync;
  unbindAll = this.unbindAllSync;
}
