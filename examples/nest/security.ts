import { AsyncLocalStorage } from 'node:async_hooks';
import {
  Catch,
  ForbiddenException,
  Injectable,
  UnauthorizedException,
  type ArgumentsHost,
  type ExecutionContext,
} from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { GqlExecutionContext, type GqlContextType } from '@nestjs/graphql';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import type { NextFunction, Request, Response } from 'express';
import { AccessDeniedError, authorization, type Principal } from 'heddle/aspects';
import { ExtractJwt, Strategy } from 'passport-jwt';

// Passport sets `request.user` in a guard, after all middleware. So the request is kept, and its user is read later.
const requests = new AsyncLocalStorage<Request>();

export function keepRequest(request: Request, _: Response, next: NextFunction): void {
  requests.run(request, next);
}

export const guard = authorization({ principal: () => requests.getStore()?.user as Principal | undefined });

export class JwtStrategy extends PassportStrategy(Strategy) {
  constructor(secret: string) {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: secret });
  }

  validate(payload: { roles?: string[] }): Principal {
    return { roles: payload.roles ?? [] };
  }
}

/** Finds out who is calling, and lets everyone through. What needs a role says so with `@Secured`. */
@Injectable()
export class IdentifyCaller extends AuthGuard('jwt') {
  override getRequest(context: ExecutionContext): Request {
    return context.getType<GqlContextType>() === 'graphql'
      ? GqlExecutionContext.create(context).getContext<{ req: Request }>().req
      : context.switchToHttp().getRequest<Request>();
  }

  override handleRequest<User>(_: unknown, user: User | false): User {
    return (user || undefined) as User;
  }
}

@Catch(AccessDeniedError)
export class AccessDeniedFilter extends BaseExceptionFilter {
  override catch(error: AccessDeniedError, host: ArgumentsHost): void {
    const answer =
      error.reason === 'unauthenticated' ? new UnauthorizedException() : new ForbiddenException();
    // Nest's own filter writes an HTTP response. GraphQL makes its own of what is thrown.
    if (host.getType() !== 'http') throw answer;
    super.catch(answer, host);
  }
}
